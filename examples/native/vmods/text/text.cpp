#include "text.vmod.hpp"

#include <algorithm>
#include <string>

namespace vmod::text {

using namespace vmodkit;

String describe(Context& ctx, String text) {
  if (!text) return "unset";
  return ctx.concat(text.view().size(), " bytes");
}

String reverse(Context& ctx, String text) {
  const std::string_view view = text.view();
  char* const result = ctx.allocate<char>(view.size() + 1);
  std::reverse_copy(view.begin(), view.end(), result);
  return String::borrow(result);
}

String sources(Context& ctx, Strands pieces) {
  std::string letters;
  for (String piece : pieces) letters += !piece ? 'U' : ctx.is_literal(piece) ? 'L' : 'D';
  return ctx.concat(letters);
}

Strands bracket(Context& ctx, String text) { return ctx.strands({"[", text, "]"}); }

Blob invert(Context& ctx, Blob data) {
  auto* const result = ctx.allocate<unsigned char>(data.size());
  std::transform(data.begin(), data.end(), result, [](unsigned char byte) { return ~byte; });
  return Blob::borrow(result, data.size());
}

}  // namespace vmod::text

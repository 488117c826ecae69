#include "choices.vmod.hpp"

#include <string>

namespace vmod::choices {

using namespace vmodkit;

String pad(Context& ctx, String text, Int width, Side side, std::optional<String> fill) {
  if (width < 0 || width > 1000) ctx.fail("the width must be from 0 to 1000");
  if (fill && fill->view().empty()) ctx.fail("the fill is empty");
  const Int missing = width - static_cast<Int>(text.view().size());
  const std::string gap(missing > 0 ? missing : 0, fill ? fill->view()[0] : '.');
  return side == Side::left ? ctx.concat(gap, text) : ctx.concat(text, gap);
}

String limit(Context& ctx, Int most) {
  return ctx.concat(most, ctx.is_given("most") ? " given" : " by default");
}

Side opposite(Context&, Side side) { return side == Side::left ? Side::right : Side::left; }

String tag(Context& ctx, String class_, bool new_) { return ctx.concat(new_, ":", class_); }

}  // namespace vmod::choices

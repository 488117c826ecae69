#include "strands.hpp"

#include "params/strands.hpp"

namespace db {
namespace {

bool has_literal_strict(const vmodkit::Context& ctx, vmodkit::Strands pieces) {
  params::Parser parser;
  try {
    for (const vmodkit::String piece : pieces) {
      if (ctx.is_literal(piece)) parser.syntax(piece.view());
    }
    const params::List list = parser.finish();
    const std::string* const strict = list.find("strict");
    return strict && *strict == "1";
  } catch (const vmodkit::Error&) {
    return false;  // The literals are no list by themselves.
  }
}

}  // namespace

QueryText::QueryText(const vmodkit::Context& ctx, vmodkit::Strands pieces) {
  for (const vmodkit::String piece : pieces) {
    const std::size_t begin = text_.size();
    text_ += piece.view();
    if (text_.size() > begin && !ctx.is_literal(piece)) computed_.push_back({begin, text_.size()});
  }
}

void ComputedNotice::give(const vmodkit::Context& ctx, std::string_view function,
                          Query query) noexcept {
  if (is_given_.exchange(true)) return;
  // Only the VCL's own text is quoted. varnishd cuts a record at 255 bytes by default.
  const std::string_view start = query.text.substr(0, query.computed.front().begin).substr(0, 40);
  ctx.log_error(function, ": the query \"", start, "...\" has computed text, which can be SQL; ",
                use_a_variable, " (logged once per VCL)");
}

params::List read_variables(const vmodkit::Context& ctx, vmodkit::Strands pieces,
                            const Config& config) {
  return params::parse(
      ctx, pieces,
      config.is_strict ? params::ComputedSyntax::refuse : params::ComputedSyntax::read);
}

params::List read_parameters(const vmodkit::Context& ctx, vmodkit::Strands pieces) {
  if (pieces.size() > 1 && has_literal_strict(ctx, pieces))
    return params::parse(ctx, pieces, params::ComputedSyntax::refuse);
  params::Parser parser;
  for (const vmodkit::String piece : pieces) parser.syntax(piece.view());
  return parser.finish();
}

}  // namespace db

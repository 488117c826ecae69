#pragma once

#include <vmodkit/context.hpp>

#include "list.hpp"

namespace params {

// What becomes of a computed piece that stands where a name is expected.
enum class ComputedSyntax { read, refuse };

// Reads a list as VCL concatenated it. Only the VCL's own literals are syntax, so that
// `"url=" + req.url` is safe whatever the URL holds. An unset piece is empty data.
inline List parse(const vmodkit::Context& ctx, vmodkit::Strands pieces,
                  ComputedSyntax computed_syntax = ComputedSyntax::read) {
  Parser parser;
  for (vmodkit::String piece : pieces) {
    if (ctx.is_literal(piece)) {
      parser.syntax(piece.view());
    } else if (computed_syntax == ComputedSyntax::refuse && parser.expects_name() &&
               !piece.view().empty()) {
      throw vmodkit::Error(
          "strict=1 refuses a list whose names are computed; "
          "write each name in the VCL, as in \"url=\" + req.url");
    } else {
      parser.data(piece.view());
    }
  }
  return parser.finish();
}

}  // namespace params

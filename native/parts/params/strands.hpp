#pragma once

#include <vmodkit/context.hpp>

#include "list.hpp"

namespace params {

// Reads a list as VCL concatenated it. Only the VCL's own literals are syntax, so that
// `"url=" + req.url` is safe whatever the URL holds. An unset piece is empty data.
inline List parse(const vmodkit::Context& ctx, vmodkit::Strands pieces) {
  Parser parser;
  for (vmodkit::String piece : pieces) {
    if (ctx.is_literal(piece)) {
      parser.syntax(piece.view());
    } else {
      parser.data(piece.view());
    }
  }
  return parser.finish();
}

}  // namespace params

#pragma once

#include <vmodkit/context.hpp>

#include "list.hpp"

namespace params {

// Whether a client or a backend may have had a say in the arguments of this call.
inline bool is_in_request(const vmodkit::Context& ctx) noexcept {
  const vmodkit::Subroutine subroutine = ctx.subroutine();
  return subroutine != vmodkit::Subroutine::init && subroutine != vmodkit::Subroutine::fini;
}

// Reads a list as VCL concatenated it. Only the VCL's own literals are syntax, so that
// `"url=" + req.url` is safe whatever the URL holds. A computed piece that stands where a name is
// expected is read as a list, but not in a request, and not with `is_strict`.
inline List parse(const vmodkit::Context& ctx, vmodkit::Strands pieces, bool is_strict = false) {
  Parser parser;
  for (vmodkit::String piece : pieces) {
    if (!piece) {
      parser.unset_data();
    } else if (ctx.is_literal(piece)) {
      parser.syntax(piece.view());
    } else if (parser.expects_name() && !piece.view().empty() &&
               (is_strict || is_in_request(ctx))) {
      throw vmodkit::Error(is_strict ? "strict=1 refuses" : "a request cannot use",
                           " a list whose names are computed; "
                           "write each name in the VCL, as in \"url=\" + req.url");
    } else {
      parser.data(piece.view());
    }
  }
  return parser.finish();
}

}  // namespace params

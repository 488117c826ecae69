// The parts of vmodkit/request.hpp that are not inline.
#include "runtime.hpp"

namespace vmodkit {

void detail::require_transaction(const Context& ctx, const char* what) {
  const Subroutine current = ctx.subroutine();
  if (!is_client_side(current) && !is_backend_side(current)) refuse_here(ctx, what);
}

void detail::refuse_here(const Context& ctx, const char* what, const char* advice) {
  throw_error({what, " is not available in ", subroutine_name(ctx.subroutine()), advice});
}

void detail::require_client_side(const Context& ctx, const char* what) {
  if (!is_client_side(ctx.subroutine())) refuse_here(ctx, what);
}

void detail::end_statement(vmk_ctx* ctx, const char* where) noexcept {
  try {
    throw;
  } catch (const SubReturned&) {
    // The action, or the SUB's own failure, stands.
  } catch (...) {
    fail_with_exception(ctx, where);
  }
}

}  // namespace vmodkit

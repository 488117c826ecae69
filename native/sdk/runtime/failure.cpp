// From exceptions to failed tasks, and the log.
#include "runtime.hpp"

namespace vmodkit {
namespace detail {

void throw_error(Pieces pieces) {
  char line[sizeof(Error)];
  write_line(line, sizeof line, pieces);
  throw Error(line);
}

void throw_out_of_workspace() { throw Error("out of workspace"); }

const char* exception_message() noexcept {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return "out of memory";
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "an exception of an unknown type";
  }
}

void fail_with_exception(vmk_ctx* ctx, const char* where) noexcept {
  char line[1024];
  write_line(line, sizeof line, {where, ": ", piece(exception_message())});
  vmk_fail(ctx, line);
}

const char* subroutine_name(Subroutine subroutine) noexcept {
#define VMK_NAME(NAME, name) "vcl_" #name,
  static constexpr const char* names[] = {"an event or background work", VMK_SUBROUTINES(VMK_NAME)};
#undef VMK_NAME
  return names[static_cast<int>(subroutine)];
}

void restrict_to(const Context& ctx, std::initializer_list<Subroutine> allowed,
                 const char* scopes) {
  const Subroutine current = ctx.subroutine();
  for (Subroutine subroutine : allowed) {
    if (subroutine == current) return;
  }
  ctx.fail("not available in ", subroutine_name(current), "; it is restricted to ", scopes);
}

}  // namespace detail

void Context::write_log(vmk_level level, detail::Pieces pieces) const noexcept {
  // varnishd cuts a record at vsl_reclen, which is at most 4084 bytes.
  char line[4096];
  detail::write_line(line, sizeof line, pieces);
  vmk_log(ctx_, level, line);
}

bool Context::is_given(std::string_view name) const {
  for (const detail::OptionalArgument& argument : optional_) {
    if (name == argument.name) return argument.is_given;
  }
  fail("this call has no optional argument \"", name, "\"; declare it with .optional()");
}

int Abi::to_index(int value, int count) {
  if (value < 0 || value >= count) throw Error("returned ", value, ", which is not in the ENUM");
  return value;
}

}  // namespace vmodkit

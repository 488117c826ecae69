// Background work.
#include "../host/timers.h"

#include "runtime.hpp"

namespace vmodkit::detail {
namespace {

void run_work(vmk_ctx* host, void* work, const bool* stop) noexcept {
  Context ctx(host);
  try {
    static_cast<Work*>(work)->run(ctx, Abi::from<Stop>(stop));
  } catch (...) {
    ctx.log_error(vmk_this_module.name, ": background work: ", exception_message());
  }
}

}  // namespace

void check_timer(Context& ctx, Duration period) {
  if (ctx.subroutine() != Subroutine::init) {
    ctx.fail("background work can be set up only in vcl_init or the load event");
  }
  constexpr Duration shortest{0.001};
  constexpr Duration longest{365 * 24 * 3600};
  // Written so that NaN is refused too.
  if (!(period >= shortest && period <= longest)) {
    ctx.fail("the period of background work must be from 1ms to 1y, but is ", period.seconds, "s");
  }
}

void add_timer(Context& ctx, Duration period, Work& work) {
  if (!vmk_timer_add(Abi::host(ctx), period.seconds, run_work, &work)) throw std::bad_alloc();
}

}  // namespace vmodkit::detail

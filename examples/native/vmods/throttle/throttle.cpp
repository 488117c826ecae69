#include "throttle.vmod.hpp"

#include <cmath>

#include "store/store.hpp"

namespace vmod::throttle {

using namespace vmodkit;

// An unset key counts as the empty key, so a client cannot escape by leaving out a header.
class limiter {
 public:
  limiter(Context& ctx, ObjectName name, Int limit, Duration period, Bytes memory,
          WhenFull when_full)
      : limit_(limit), period_(period), when_full_(when_full), counts_(ctx, name.text, memory) {
    if (limit < 0) ctx.fail("the limit cannot be ", limit);
    if (!(period.seconds > 0 && period.seconds <= 366 * 86400)) {
      ctx.fail("the period must be more than 0s, and at most a year");
    }
  }

  bool allows(Context& ctx, String key) {
    const auto count = counts_.add(key.view(), 1, period_, ctx.now());
    if (!count) {
      counters().full.add();
      ctx.log_error("throttle: no room for a new key; give the limiter more memory");
      return when_full_ == WhenFull::allow;
    }
    if (count->value <= limit_) return true;
    counters().limited.add();
    return false;
  }

  Int retry_after(Context& ctx, String key) {
    const Time now = ctx.now();
    const auto count = counts_.get(key.view(), now);
    return count ? static_cast<Int>(std::ceil((count->expires - now).seconds)) : 0;
  }

  void forget(Context& ctx, String key) { counts_.remove(key.view(), ctx.now()); }

 private:
  const Int limit_;
  const Duration period_;
  const WhenFull when_full_;
  store::Store counts_;
};

}  // namespace vmod::throttle

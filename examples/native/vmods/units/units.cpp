#include "units.vmod.hpp"

namespace vmod::units {

using namespace vmodkit;

Int add(Context& ctx, Int a, Int b) {
  Int sum;
  if (__builtin_add_overflow(a, b, &sum)) ctx.fail(a, " + ", b, " overflows");
  return sum;
}

bool is_even(Context&, Int number) { return number % 2 == 0; }

Real rate(Context& ctx, Bytes size, Duration span) {
  if (span <= Duration{0}) ctx.fail("the span must be positive");
  return static_cast<Real>(size.count) / span.seconds;
}

Bytes twice(Context& ctx, Bytes size) { return {add(ctx, size.count, size.count)}; }

Time later(Context&, Time start, Duration span) { return start + span; }

Duration age(Context& ctx, Time start) { return ctx.now() - start; }

}  // namespace vmod::units

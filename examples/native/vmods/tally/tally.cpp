#include "tally.vmod.hpp"

#include <atomic>

namespace vmod::tally {

using namespace vmodkit;

namespace {

struct Count {
  Count() { counters().alive.add(); }
  ~Count() { counters().alive.subtract(); }

  std::atomic<Int> calls{0};
};

// It outlives this build of the module, so it is plain data with a version.
struct Total {
  static constexpr Layout layout{"total", 1};

  std::atomic<Int> calls;
};

}  // namespace

void on_event(Context& ctx, Event event) {
  if (event == Event::load && ctx.vcl_name() == "unwanted") ctx.fail("not under that name");
  if (event == Event::warm) counters().warm.add();
  if (event == Event::cold) counters().warm.subtract();
}

Int here(Context&, CallState site) { return ++site.get<Count>().calls; }
Int task(Context& ctx) { return ++ctx.task<Count>().calls; }
Int top(Context& ctx) { return ++ctx.top<Count>().calls; }
Int vcl(Context& ctx) { return ++ctx.vcl<Count>().calls; }
Int process(Context& ctx) { return ++ctx.process<Total>().calls; }

}  // namespace vmod::tally

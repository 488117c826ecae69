#include "tickets.vmod.hpp"

#include <atomic>
#include <string>

namespace vmod::tickets {

using namespace vmodkit;

// It lasts as long as its VCL, and all threads call it at once.
class roll {
 public:
  roll(Context& ctx, ObjectName name, Int first)
      : name_(name.text), next_(first), own_(ctx, name.text) {
    if (first < 0) ctx.fail("the first ticket cannot be ", first);
    counters().rolls.add();
  }

  ~roll() { counters().rolls.subtract(); }

  String take(Context& ctx) {
    counters().taken.add();
    own_->taken.add();
    return ctx.concat(name_, '-', next_++);
  }

 private:
  const std::string name_;
  std::atomic<Int> next_;
  CounterSet<Counters> own_;
};

}  // namespace vmod::tickets

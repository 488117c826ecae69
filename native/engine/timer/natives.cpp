// ctx.every. Each run begins in a copy of the image, and that copy becomes the next image.
#include <deque>
#include <mutex>

#include "../context/natives.hpp"
#include "../vcl_engines.hpp"

namespace vmodkit::engine {
namespace {

// The timers of one VCL. Their threads take turns, so that no run loses another's changes.
class Timers final : Facility {
 public:
  explicit Timers(VclEngines& engines) : engines_(engines) { engines.facilities.push_back(this); }

  void add(Context& ctx, Duration period, std::size_t callback, bool is_required) {
    detail::check_timer(ctx, period);
    Timer& timer = timers_.emplace_back(Timer{callback, is_required});
    engines_.has_timers_to_start = true;
    ctx.every(period, [this, &timer](Context& ctx, Stop stop) { attempt(ctx, timer, &stop); });
  }

 private:
  struct Timer {
    std::size_t callback;
    // Until a run has succeeded.
    bool is_required;
    bool has_run = false;
  };

  // A VCL that has been cold runs its timers again, since its state may be days old.
  void warm(Context& ctx) override {
    for (Timer& timer : timers_) {
      if (!timer.has_run) attempt(ctx, timer, nullptr);
    }
  }

  void cool() noexcept override {
    for (Timer& timer : timers_) timer.has_run = false;
  }

  void attempt(Context& ctx, Timer& timer, const Stop* stop) {
    const std::lock_guard one_at_a_time(mutex_);
    if (stop && stop->requested()) return;
    counter(Count::timer_runs).add();
    try {
      renew(ctx, timer.callback, stop);
      timer.is_required = false;
    } catch (const std::exception& error) {
      if (stop && stop->requested()) return;
      counter(Count::timer_failures).add();
      if (timer.is_required && !stop) ctx.fail("the first run of a timer failed: ", error.what());
      ctx.log_error(vmk_this_module.name, ": timer: ", error.what());
    }
    if (!stop) timer.has_run = true;
  }

  void renew(Context& ctx, std::size_t callback, const Stop* stop) {
    Slot own;
    own.engine = std::make_unique<Engine>(engines_.image(), Engine::Changes::kept);
    {
      Call call(ctx, own, stop);
      call.run(callback, {call.pass(static_cast<Int>(callback))});
      call.result<void>();
    }
    engines_.renew_image(*own.engine);
  }

  VclEngines& engines_;
  std::mutex mutex_;
  // Only the CLI thread changes the list and `has_run`.
  std::deque<Timer> timers_;
};

// (ctx, seconds, callback, whether the first run must succeed)
void add(NativeCall& native) {
  Call& call = init_call_of(native, "every");
  call.ctx.vcl<Timers>(call.engines)
      .add(call.ctx, Duration{native.number(1)}, index_in(native, 2, call.engines.places.size()),
           native.boolean(3));
}

}  // namespace

std::span<const Native> timer_natives() noexcept {
  static constexpr Native natives[] = {{"timer.add", add}};
  return natives;
}

}  // namespace vmodkit::engine

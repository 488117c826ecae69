// Background work, for Context::every.
#pragma once

#include <new>
#include <type_traits>

#include "state.hpp"
#include "values.hpp"

namespace vmodkit {

class Context;

// Tells a long run of background work that its VCL has gone cold. It lasts for that run, and any
// thread may ask it.
class Stop {
 public:
  bool requested() const noexcept { return __atomic_load_n(flag_, __ATOMIC_ACQUIRE); }

 private:
  friend struct Abi;
  explicit Stop(const bool* flag) noexcept : flag_(flag) {}

  const bool* flag_;
};

namespace detail {

// A callback without its type. It is VCL state, so it is destroyed when the VCL is discarded.
class Work {
 public:
  virtual void run(Context& ctx, Stop stop) = 0;

 protected:
  ~Work() = default;
};

// Throws unless background work with this period may be set up now.
void check_timer(Context& ctx, Duration period);
void* add_vcl_state(Context& ctx, const StateType& type, void (*construct)(void*, void*),
                    void* closure);
void add_timer(Context& ctx, Duration period, Work& work);

template <class Callback>
class Every final : Work {
  static constexpr bool takes_stop = std::is_invocable_v<Callback&, Context&, Stop>;
  static_assert(takes_stop || std::is_invocable_v<Callback&, Context&>,
                "the callback of every() must take (Context&) or (Context&, Stop)");
  static_assert(std::is_nothrow_destructible_v<Callback>,
                "the destructor of a callback must not throw");

 public:
  static void start(Context& ctx, Duration period, Callback&& callback) {
    check_timer(ctx, period);
    const auto construct = [](void* memory, void* source) {
      ::new (memory) Every(static_cast<Callback&&>(*static_cast<Callback*>(source)));
    };
    void* const state = add_vcl_state(ctx, state_type<Every>, construct, &callback);
    add_timer(ctx, period, *static_cast<Every*>(state));
  }

 private:
  explicit Every(Callback&& callback) : callback_(static_cast<Callback&&>(callback)) {}

  void run(Context& ctx, [[maybe_unused]] Stop stop) override {
    if constexpr (takes_stop) {
      callback_(ctx, stop);
    } else {
      callback_(ctx);
    }
  }

  Callback callback_;
};

}  // namespace detail
}  // namespace vmodkit

// A VCL's life, and the counters that last as long.
#include <algorithm>
#include <atomic>
#include <ctime>

#include "../vmodkit/counters.hpp"
#include "runtime.hpp"

namespace vmodkit::detail {

constinit std::uint64_t* module_counters = nullptr;

namespace {

// How many VCLs have this copy of the module loaded.
constinit unsigned loaded_vcls = 0;

// When the load that is under way began, or 0. All modules get their load event before vcl_init,
// so they agree on this time without sharing anything.
constinit double load_began = 0;
// The context of the warm event that is under way. Other threads only compare it with their own.
constinit std::atomic<vmk_ctx*> warming = nullptr;

double steady_seconds() noexcept {
  timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) / 1e9;
}

// VCL state that stands in for a host's load mark.
struct FirstWarmEvent {
  const void* mark = nullptr;
};

void note_warm_event(vmk_ctx* ctx) {
  if (vmk_load_mark(ctx)) return;
  FirstWarmEvent& event = Context(ctx).vcl<FirstWarmEvent>();
  __atomic_store_n(&event.mark, &event, __ATOMIC_RELEASE);
}

std::uint64_t* open_instance(const char* instance) {
  std::uint64_t* counters = vmk_counters_open(instance);
  if (!counters) throw Error("cannot set up the counters, which need memory and /proc");
  return counters;
}

void set_up() {
  ++loaded_vcls;
  attach_process_state();
  if (vmk_this_module.has_counters && !module_counters) module_counters = open_instance("");
}

// Task state goes first, since it may refer to VCL state. varnishd would end it last.
void tear_down(vmk_ctx* ctx) noexcept {
  vmk_state_release(vmk_state_cell(ctx, VMK_SCOPE_TASK, false));
  vmk_state_release(vmk_state_cell(ctx, VMK_SCOPE_VCL, false));
  if (--loaded_vcls > 0 || !module_counters) return;
  vmk_counters_close(module_counters);
  module_counters = nullptr;
}

// The warm event of a load shares that load's time. In a later warm event, the modules cannot know
// how long the others have waited, so each begins as though 10 s had passed.
void begin_warming(vmk_ctx* ctx) {
  if (load_began == 0 || Context(ctx).load().has_succeeded()) load_began = steady_seconds() - 10;
  warming = ctx;
}

bool send(vmk_ctx* ctx, vmk_event event) noexcept {
  if (event == VMK_EVENT_LOAD) load_began = steady_seconds();
  try {
    if (event == VMK_EVENT_LOAD) set_up();
    if (event == VMK_EVENT_WARM) begin_warming(ctx);
    if (Context cold(ctx); event == VMK_EVENT_COLD && before_cold) before_cold(cold);
    if (vmk_this_module.event) vmk_this_module.event(ctx, event);
    // The module may have caught the exception, but that does not undo a failure.
    if (vmk_failed(ctx)) throw Error("the task has failed");
    if (event == VMK_EVENT_WARM) note_warm_event(ctx);
    return true;
  } catch (...) {
    static constexpr const char* names[] = {"load", "warm", "cold", "discard"};
    char where[128];
    write_line(where, sizeof where, {vmk_this_module.name, ": ", names[event], " event"});
    if (event == VMK_EVENT_LOAD || event == VMK_EVENT_WARM) {
      fail_with_exception(ctx, where);
      return false;
    }
    // A VCL cannot refuse to go.
    Context(ctx).log_error(where, ": ", exception_message());
    return true;
  }
}

}  // namespace

bool is_loaded_by_a_vcl() noexcept { return loaded_vcls > 0; }

std::uint64_t* open_counters(Context& ctx, std::string_view instance) {
  if (ctx.subroutine() != Subroutine::init) ctx.fail("counters can be created only in vcl_init");
  // The name becomes a word in the index of varnishd's shared memory.
  constexpr std::string_view allowed =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-";
  char name[128] = {};
  if (instance.empty() || instance.size() >= sizeof name ||
      instance.find_first_not_of(allowed) != instance.npos) {
    ctx.fail("\"", instance, "\" cannot name counters; use 1 to 127 letters, digits and _ . -");
  }
  instance.copy(name, instance.size());
  return open_instance(name);
}

}  // namespace vmodkit::detail

vmodkit::Load vmodkit::Context::load() const {
  if (const void* const* mark = vmk_load_mark(ctx_)) return Load(mark);
  return Load(&Context(ctx_).vcl<detail::FirstWarmEvent>().mark);
}

vmodkit::Duration vmodkit::Context::wait_limit(Duration wanted) const noexcept {
  const bool is_loading = subroutine() == Subroutine::init || detail::warming == ctx_;
  if (!is_loading || detail::load_began == 0) return wanted;
  const double spent = detail::steady_seconds() - detail::load_began;
  // A call whose turn comes late gets a share of the last seconds, which therefore never run out.
  return {std::min(wanted.seconds, std::max({15 - spent, (19 - spent) / 8, 0.0}))};
}

bool vmk_send_event(vmk_ctx* ctx, vmk_event event) noexcept {
  const bool accepted = vmodkit::detail::send(ctx, event);
  vmodkit::detail::warming = nullptr;
  if (event != VMK_EVENT_LOAD) vmodkit::detail::load_began = 0;
  // No discard event follows a load that failed.
  if (event == VMK_EVENT_DISCARD || (event == VMK_EVENT_LOAD && !accepted)) {
    vmodkit::detail::tear_down(ctx);
  }
  return accepted;
}

#include "vcl_engines.hpp"

#include "counters.hpp"
#include "failure.hpp"

namespace vmodkit::engine {
namespace {

constexpr std::size_t most_spares = 64;

std::shared_ptr<const Image> image_of(Engine& engine) {
  js_run run{};
  run.nanoseconds = this_module.limits.init_milliseconds * 1'000'000;
  const js_outcome outcome =
      engine.run(run, [&](js_engine* raw) { return js_engine_prepare_image(raw, &run); });
  if (outcome != JS_RETURNED) throw Error(cause_of(outcome, run, true));
  return std::make_shared<const Image>(engine);
}

[[noreturn]] void refuse_without_state() {
  throw Error("the TypeScript cannot run, since it passed a limit while the VCL was loading");
}

}  // namespace

VclEngines::VclEngines(Context& ctx)
    : shared(ctx, "typescript", Bytes{this_module.limits.shared_megabytes << 20}),
      buffers(this_module.limits.buffer_megabytes << 20, Count::buffer_bytes),
      pool_(this_module.limits.engines,
            std::chrono::milliseconds(this_module.limits.wait_milliseconds)) {}

void VclEngines::show_shared_bytes() const noexcept {
  Counter& gauge = counter(Count::shared_bytes);
  // Most writes leave the size as it is, and then the processors need not share the gauge.
  if (const std::uint64_t bytes = shared.usage().bytes; gauge.value() != bytes) gauge.set(bytes);
}

// The first call that needs it is an event, or a call in loadVmod. So no other thread is here.
void VclEngines::make_first_image() {
  if (!has_state()) refuse_without_state();
  if (const std::unique_ptr<Engine> first = std::move(first_.engine)) {
    replace_image(image_of(*first));
    free_idle_engines();
  }
  is_image_current_ = true;
}

// The old image and the spare engines are freed after the lock.
void VclEngines::replace_image(std::shared_ptr<const Image> image) noexcept {
  std::vector<std::unique_ptr<Engine>> outdated;
  const std::lock_guard lock(mutex_);
  image_.swap(image);
  current_image_ = image_.get();
  spares_.swap(outdated);
}

std::shared_ptr<const Image> VclEngines::image() {
  if (!is_image_current_) make_first_image();
  const std::lock_guard lock(mutex_);
  return image_;
}

// The timer's thread makes and frees the engines, so that few requests pay for that.
void VclEngines::renew_image(Engine& engine) {
  const std::shared_ptr<const Image> image = image_of(engine);
  replace_image(image);
  std::vector<std::unique_ptr<Engine>> engines;
  try {
    std::size_t needed = 0;
    pool_.for_each_free([&](Slot& slot) { needed += slot.engine != nullptr; });
    while (engines.size() < needed)
      engines.push_back(std::make_unique<Engine>(image, Engine::Changes::undone));
  } catch (const std::exception&) {
    // The new state stands. A call that finds an outdated engine replaces it.
  }
  auto fresh = engines.begin();
  pool_.for_each_free([&](Slot& slot) {
    if (slot.engine && is_outdated(*slot.engine) && fresh != engines.end())
      slot.engine.swap(*fresh++);
  });
}

Slot& VclEngines::borrow_place() {
  if (Slot* const slot = pool_.borrow()) [[likely]]
    return *slot;
  counter(Count::no_engine).add();
  throw Error("all ", pool_.size(), " JavaScript engines were busy for ",
              this_module.limits.wait_milliseconds,
              " ms (limits.engines, limits.waitMilliseconds)");
}

Slot& VclEngines::borrow(bool is_init) {
  // loadVmod can run vcl_init again later, and the first engine then starts from the image.
  if (is_init) [[unlikely]] {
    if (has_started_ && !has_state()) refuse_without_state();
    if (!has_started_) require_room_for(pool_.size());
    if (!first_.engine) first_.engine = std::make_unique<Engine>(image_, Engine::Changes::kept);
    has_started_ = true;
    is_image_current_ = false;
    return first_;
  }
  if (!is_image_current_) [[unlikely]]
    make_first_image();

  Slot& slot = borrow_place();
  if (slot.engine && !is_outdated(*slot.engine)) [[likely]]
    return slot;
  try {
    slot.engine.reset();
    slot.engine = std::make_unique<Engine>(image(), Engine::Changes::undone);
  } catch (...) {
    pool_.give_back(slot);
    counter(Count::no_engine).add();
    throw;
  }
  return slot;
}

std::unique_ptr<Engine> VclEngines::take_out(Slot& slot) noexcept {
  std::unique_ptr<Engine> engine = std::move(slot.engine);
  if (const std::lock_guard lock(mutex_); !spares_.empty()) {
    slot.engine = std::move(spares_.back());
    spares_.pop_back();
  }
  pool_.give_back(slot);
  return engine;
}

Slot& VclEngines::put_back(std::unique_ptr<Engine>& engine) {
  Slot& slot = borrow_place();
  std::unique_ptr<Engine> spare = std::exchange(slot.engine, std::move(engine));
  const std::lock_guard lock(mutex_);
  try {
    if (spare && !is_outdated(*spare) && spares_.size() < most_spares)
      spares_.push_back(std::move(spare));
  } catch (const std::bad_alloc&) {
    // It is freed instead.
  }
  return slot;
}

void VclEngines::free_idle_engines() noexcept {
  pool_.for_each_free([](Slot& slot) { slot.engine.reset(); });
  const std::lock_guard lock(mutex_);
  spares_.clear();
}

void VclEngines::warm(Context& ctx) {
  image();
  for (Facility* facility : facilities) facility->warm(ctx);
  has_timers_to_start = false;
}

void VclEngines::start_late_timers(Context& ctx) {
  // A VCL that has never been warm gets vcl_fini and events too.
  if (ctx.subroutine() != Subroutine::fini && ctx.subroutine() != Subroutine::none) warm(ctx);
}

bool can_run(Context& ctx) { return ctx.vcl<VclEngines>(ctx).has_state(); }

void before_event(Context& ctx, Event event) {
  VclEngines& engines = ctx.vcl<VclEngines>(ctx);
  // The counters may be new, while the keys are those of an older VCL.
  if (event == Event::load) engines.show_shared_bytes();
  if (event == Event::load) Call(ctx).start();
  if (event == Event::warm) engines.warm(ctx);
}

void after_event(Context& ctx, Event event) {
  if (event != Event::cold) return;
  VclEngines& engines = ctx.vcl<VclEngines>(ctx);
  engines.free_idle_engines();
  for (Facility* facility : engines.facilities) facility->cool();
}

}  // namespace vmodkit::engine

#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include <vmodkit/backend.hpp>

#include "budget.hpp"
#include "call.hpp"
#include "pool.hpp"
#include "source_map.hpp"
#include "store/store.hpp"

namespace vmodkit::engine {

// VCL state of a facility that must hear of the VCL's life. It ends before the engines do.
class Facility {
 public:
  // Before the VCL gets requests. An exception keeps it from getting any.
  virtual void warm(Context&) {}
  virtual void cool() noexcept {}

 protected:
  ~Facility() = default;
};

// The engines of one VCL. It is VCL state, and any thread may use it.
//
// The top level, the load event and vcl_init run in one engine, the first. The next call of any
// other kind makes an image of that engine. Each engine of the pool is a copy of the image, and is
// reset to it after each call. A timer's run replaces the image, and with it those engines.
class VclEngines {
 public:
  explicit VclEngines(Context& ctx);

  // An engine for one call. Throws if there is none in time.
  Slot& borrow(bool is_init);
  void give_back(Slot& slot) noexcept {
    if (&slot == &first_) [[unlikely]] {
      if (slot.engine) slot.engine->count_as_image();
      return;
    }
    if (!js_engine_reset(slot.engine->raw())) slot.engine.reset();
    pool_.give_back(slot);
  }

  // For a call that waits. The first frees the place, and the second finds one for the engine
  // again.
  std::unique_ptr<Engine> take_out(Slot& slot) noexcept;
  Slot& put_back(std::unique_ptr<Engine>& engine);
  void free_idle_engines() noexcept;

  // False after the first engine has been lost, which has failed the load.
  bool has_state() const noexcept { return current_image_ || first_.engine; }
  std::shared_ptr<const Image> image();
  // Later calls start from this engine's state.
  void renew_image(Engine& engine);
  Pool& pool() noexcept { return pool_; }

  store::Store shared;
  void show_shared_bytes() const noexcept;
  // For the bodies of backends and filters.
  Budget buffers;

  void warm(Context& ctx);
  // loadVmod can run vcl_init again later, and no warm event follows that.
  void start_late_timers(Context& ctx);
  std::atomic<bool> has_timers_to_start{false};

  // These change only in the first engine's calls, when no other thread uses the VCL.
  struct LastingHandle {
    Opaque handle;
    BackendRef backend;
  };
  std::vector<LastingHandle> handles;
  std::vector<Facility*> facilities;
  // Where each function and each callback is defined, for a failure that has no line of its own.
  std::vector<Position> places;
  double object_count = 0;

 private:
  void make_first_image();
  void replace_image(std::shared_ptr<const Image> image) noexcept;
  Slot& borrow_place();
  bool is_outdated(const Engine& engine) const noexcept { return engine.image() != current_image_; }

  // It guards the image and the spare engines.
  std::mutex mutex_;
  std::shared_ptr<const Image> image_;
  // Only for comparing.
  std::atomic<const Image*> current_image_{nullptr};
  // They take the places of engines that wait.
  std::vector<std::unique_ptr<Engine>> spares_;
  // False while the first engine has changes that the image lacks.
  std::atomic<bool> is_image_current_{false};
  bool has_started_ = false;
  Slot first_;
  Pool pool_;
};

}  // namespace vmodkit::engine

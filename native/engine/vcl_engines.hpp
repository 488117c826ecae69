#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include <vmodkit/backend.hpp>

#include "call.hpp"
#include "pool.hpp"
#include "source_map.hpp"
#include "store/store.hpp"

namespace vmodkit::engine {

// The engines of one VCL. It is VCL state, and any thread may use it.
//
// The top level, the load event and vcl_init run in one engine, the first. The next call of any
// other kind makes an image of that engine. Each engine of the pool is a copy of the image, and is
// reset to it after each call.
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

  // False after the first engine has been lost, which has failed the load.
  bool has_state() const noexcept { return image_ || first_.engine; }
  void make_image();
  Pool& pool() noexcept { return pool_; }

  store::Store shared;
  void show_shared_bytes() const noexcept;

  // These change only in the first engine's calls, when no other thread uses the VCL.
  struct LastingHandle {
    Opaque handle;
    BackendRef backend;
  };
  std::vector<LastingHandle> handles;
  // Where each function is defined, for a failure that has no line of its own.
  std::vector<Position> places;
  double object_count = 0;

 private:
  std::mutex mutex_;
  std::unique_ptr<Image> image_;
  // False while the first engine has changes that the image lacks.
  std::atomic<bool> is_image_current_{false};
  bool has_started_ = false;
  Slot first_;
  // Its engines are freed before the image.
  Pool pool_;
};

}  // namespace vmodkit::engine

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
// other kind makes an image of that engine, and every engine of the pool starts as a copy.
class VclEngines {
 public:
  explicit VclEngines(Context& ctx);

  // An engine for one call. Throws if there is none in time.
  Slot& borrow(bool is_init);
  void give_back(Slot& slot) noexcept {
    if (&slot == &first_) return;
    if (slot.engine && js_engine_is_worn(slot.engine->raw())) slot.engine.reset();
    pool_.give_back(slot);
  }

  // False after the first engine has been lost, which has failed the load.
  bool has_state() const noexcept { return image_ || first_.engine; }
  void make_image();
  void free_idle_engines() noexcept { pool_.free_idle_engines(); }

  store::Store shared;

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
  void fill(Slot& slot);

  std::mutex mutex_;
  std::unique_ptr<js_image, void (*)(js_image*)> image_{nullptr, js_image_free};
  // 0 while the image lacks changes that the first engine has.
  std::atomic<unsigned> generation_{0};
  unsigned images_made_ = 0;
  bool has_started_ = false;
  Slot first_;
  Pool pool_;
};

}  // namespace vmodkit::engine

#pragma once

#include <cstdint>
#include <memory>

#include "quickjs/engine.h"
#include "stack/stack.hpp"

namespace vmodkit::engine {

class Engine;

// The state that each call starts from. It never changes, and any thread may use it.
class Image {
 public:
  explicit Image(const Engine& engine);
  Image(const Image&) = delete;
  ~Image();

  const js_image* raw() const noexcept { return raw_; }

 private:
  js_image* const raw_;
};

// An engine with the stack that it runs on. One thread at a time uses it.
class Engine {
 public:
  enum class Changes { kept, undone };

  // `image` may be null if the changes are kept.
  Engine(std::shared_ptr<const Image> image, Changes changes);
  Engine(const Engine&) = delete;
  ~Engine();

  js_engine* raw() const noexcept { return raw_; }
  const Image* image() const noexcept { return image_.get(); }

  // Calls `work`, which runs JavaScript, on the engine's stack.
  template <class Work>
  js_outcome run(js_run& run, Work work) {
    run.stack_bytes = stack_size - stack_for_natives;
    js_outcome outcome;
    stack_.run([&] { outcome = work(raw_); });
    return outcome;
  }

  // Adds this engine's memory to the counter of images. A VCL that is loaded cold has no image
  // yet, so its state is in the engine that ran vcl_init.
  void count_as_image() noexcept;

  // From 0 up to 1. Every engine has its own seed, which a reset leaves alone.
  double random() noexcept;

 private:
  static constexpr std::size_t stack_size = 4 << 20;
  static constexpr std::size_t stack_for_natives = 512 << 10;

  const std::shared_ptr<const Image> image_;
  stack::Stack stack_{stack_size};
  js_engine* raw_;
  std::uint64_t seed_[2];
  std::uint64_t counted_bytes_ = 0;
};

// Throws unless the process's limits leave room for so many engines. Engines are made when traffic
// needs them, so without this check a VCL would load, and fail its requests later.
void require_room_for(std::size_t engines);

}  // namespace vmodkit::engine

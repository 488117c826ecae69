#include "engine.hpp"

#include <sys/random.h>
#include <sys/resource.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "counters.hpp"

namespace vmodkit::engine {

Image::Image(const Engine& engine) : raw_(js_image_new(engine.raw())) {
  if (!raw_) throw Error("cannot save the JavaScript engine's state: ", std::strerror(errno));
  counter(Count::image_bytes).add(js_image_bytes(raw_));
}

Image::~Image() {
  counter(Count::image_bytes).subtract(js_image_bytes(raw_));
  js_image_free(raw_);
}

Engine::Engine(std::shared_ptr<const Image> image, Changes changes) : image_(std::move(image)) {
  if (getrandom(seed_, sizeof seed_, 0) != sizeof seed_) throw Error("there are no random numbers");
  raw_ = js_engine_new(image_ ? image_->raw() : nullptr, changes == Changes::kept,
                       this_module.limits.memory_megabytes << 20);
  if (!raw_) throw Error("cannot make a JavaScript engine: ", std::strerror(errno));
  counter(Count::engines).add();
}

Engine::~Engine() {
  js_engine_free(raw_);
  counter(Count::engines).subtract();
  counter(Count::image_bytes).subtract(counted_bytes_);
}

void Engine::count_as_image() noexcept {
  const std::uint64_t before = std::exchange(counted_bytes_, js_engine_bytes(raw_));
  counter(Count::image_bytes).add(counted_bytes_ - before);
}

// xorshift128+.
double Engine::random() noexcept {
  std::uint64_t first = seed_[0];
  const std::uint64_t second = seed_[0] = seed_[1];
  first ^= first << 23;
  seed_[1] = first ^ second ^ first >> 18 ^ second >> 5;
  return static_cast<double>((seed_[1] + second) >> 11) * 0x1p-53;
}

void require_room_for(std::size_t engines) {
  // No figure would be enough: each loaded VCL needs as much again, and varnishd needs the rest.
  rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    throw Error(
        "each JavaScript engine reserves 4 GB of addresses, though not of memory; remove "
        "the limit on the address space (ulimit -v, or LimitAS in systemd)");
  }
  const std::uint64_t megabytes = engines * this_module.limits.memory_megabytes;
  if (getrlimit(RLIMIT_DATA, &limit) == 0 && limit.rlim_cur >> 20 < 2 * megabytes) {
    throw Error("the JavaScript engines may need ", megabytes,
                " MB, which is more than half of the limit on data (ulimit -d, or LimitDATA in "
                "systemd); raise it, or lower limits.engines or limits.memoryMegabytes");
  }
}

}  // namespace vmodkit::engine

#include "pool.hpp"

#include <sched.h>
#include <sys/random.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "counters.hpp"

namespace vmodkit::engine {
namespace {

// A thread that is running takes a free place before one that sleeps, which saves a switch of
// threads for each call. After this time the sleeper goes first, so that none waits for ever.
constexpr std::chrono::milliseconds longest_unfair_wait{20};

std::size_t count_processors() noexcept {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return CPU_SETSIZE;
  return std::max(1, CPU_COUNT(&allowed));
}

bool take(Slot& slot) noexcept { return !slot.is_busy.load() && !slot.is_busy.exchange(true); }

}  // namespace

Engine::Engine(const js_image* image, unsigned generation) : generation_(generation) {
  if (getrandom(seed_, sizeof seed_, 0) != sizeof seed_) throw Error("there are no random numbers");
  raw_ = js_engine_new(image, this_module.limits.memory_megabytes << 20);
  if (!raw_) {
    throw Error("cannot reserve 4 GB of addresses for a JavaScript engine: ", std::strerror(errno),
                "; it needs no limit on the address space (ulimit -v, LimitAS), and "
                "vm.overcommit_memory other than 2");
  }
  counter(Count::engines).add();
}

Engine::~Engine() {
  js_engine_free(raw_);
  counter(Count::engines).subtract();
}

// xorshift128+.
double Engine::random() noexcept {
  std::uint64_t first = seed_[0];
  const std::uint64_t second = seed_[0] = seed_[1];
  first ^= first << 23;
  seed_[1] = first ^ second ^ first >> 18 ^ second >> 5;
  return static_cast<double>((seed_[1] + second) >> 11) * 0x1p-53;
}

Pool::Pool(std::size_t size)
    : processors_(count_processors()),
      slots_(size > 0 ? size : std::max<std::size_t>(8, 4 * processors_)) {}

// Each processor has a place of its own, so that an engine stays in one processor's cache. The
// others are searched from the first, so that few engines are ever made.
Slot* Pool::find_free() noexcept {
  const auto processor = static_cast<unsigned>(sched_getcpu());
  Slot& own = slots_[processor % static_cast<unsigned>(std::min(processors_, slots_.size()))];
  if (take(own)) return &own;
  for (Slot& slot : slots_) {
    if (take(slot)) return &slot;
  }
  return nullptr;
}

Slot* Pool::borrow(std::chrono::milliseconds most_wait) {
  Slot* const slot = find_free();
  return slot ? slot : wait_for_slot(most_wait);
}

Slot* Pool::wait_for_slot(std::chrono::milliseconds most_wait) {
  std::unique_lock lock(mutex_);
  const auto me = waiters_.emplace(waiters_.end());
  me->since = std::chrono::steady_clock::now();
  ++waiter_count_;
  me->woken.wait_until(lock, me->since + most_wait,
                       [&] { return me->given || (me->given = find_free()); });
  Slot* const slot = me->given;
  waiters_.erase(me);
  --waiter_count_;
  // More places may have become free while this thread was waking.
  if (!waiters_.empty()) waiters_.front().woken.notify_one();
  return slot;
}

void Pool::give_back(Slot& slot) noexcept {
  slot.is_busy.store(false);
  if (waiter_count_.load() == 0) [[likely]]
    return;
  const std::lock_guard lock(mutex_);
  const auto first = std::find_if(waiters_.begin(), waiters_.end(),
                                  [](const Waiter& waiter) { return !waiter.given; });
  if (first == waiters_.end()) return;
  if (std::chrono::steady_clock::now() - first->since > longest_unfair_wait && take(slot))
    first->given = &slot;
  first->woken.notify_one();
}

void Pool::free_idle_engines() noexcept {
  for (Slot& slot : slots_) {
    if (!take(slot)) continue;
    slot.engine.reset();
    give_back(slot);
  }
}

}  // namespace vmodkit::engine

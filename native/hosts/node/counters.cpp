#include "counters.hpp"

#include <list>
#include <mutex>

namespace host {
namespace {

struct Segment {
  std::string module;
  std::string instance;
  std::vector<std::string> names;
  std::vector<std::uint64_t> values;
  unsigned users = 0;
};

struct Segments {
  std::mutex mutex;
  std::list<Segment> all;
};

// Never destroyed: a module's thread may still count while the process exits.
Segments& segments = *new Segments;

std::vector<std::string> names_of(const vmk_link& module) {
  std::vector<std::string> names;
  for (const char* const* name = module.counters; *name; ++name) names.emplace_back(*name);
  return names;
}

}  // namespace

std::uint64_t* open_counters(const vmk_link* module, const char* instance) noexcept {
  const std::vector<std::string> names = names_of(*module);
  const std::lock_guard lock(segments.mutex);
  for (Segment& segment : segments.all) {
    if (segment.module != module->name || segment.instance != instance) continue;
    if (segment.names != names) continue;
    ++segment.users;
    return segment.values.data();
  }
  segments.all.push_back(
      {module->name, instance, names, std::vector<std::uint64_t>(names.size()), 1});
  return segments.all.back().values.data();
}

std::vector<std::pair<std::string, std::uint64_t>> read_counters(const vmk_link& module) {
  const std::vector<std::string> names = names_of(module);
  std::vector<std::pair<std::string, std::uint64_t>> counters;
  const std::lock_guard lock(segments.mutex);
  for (const Segment& segment : segments.all) {
    if (segment.module != module.name || segment.names != names) continue;
    const std::string prefix = segment.instance.empty() ? "" : segment.instance + ".";
    for (std::size_t i = 0; i < names.size(); ++i) {
      counters.emplace_back(prefix + names[i],
                            __atomic_load_n(&segment.values[i], __ATOMIC_RELAXED));
    }
  }
  return counters;
}

}  // namespace host

void vmk_counters_close(std::uint64_t* counters) noexcept {
  const std::lock_guard lock(host::segments.mutex);
  host::segments.all.remove_if([&](host::Segment& segment) {
    return segment.values.data() == counters && --segment.users == 0;
  });
}

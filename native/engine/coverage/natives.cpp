// Counts the lines of TypeScript that run. src/testing/coverage/typescript.ts makes the files, one
// for each source, with 64 bits for each line. All processes of a test run map the same files.
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <map>
#include <mutex>

#include "../native.hpp"

namespace vmodkit::engine {
namespace {

// The counts of one source, for as long as the module is loaded. Empty outside a test run.
class LineCounts {
 public:
  explicit LineCounts(const std::string& name) {
    const char* const folder = std::getenv("VMODKIT_LINE_COUNTS");
    const int file = folder ? open((folder + ("/" + name)).c_str(), O_RDWR | O_CLOEXEC) : -1;
    if (file < 0) return;
    const auto size = static_cast<std::size_t>(lseek(file, 0, SEEK_END));
    void* const start = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    close(file);
    if (start != MAP_FAILED) counts_ = {static_cast<std::uint64_t*>(start), size / 8};
  }
  LineCounts(const LineCounts&) = delete;
  ~LineCounts() {
    if (!counts_.empty()) munmap(counts_.data(), counts_.size_bytes());
  }

  void add(double line) noexcept {
    if (line >= 0 && line < static_cast<double>(counts_.size()))
      __atomic_fetch_add(&counts_[static_cast<std::size_t>(line)], 1, __ATOMIC_RELAXED);
  }

 private:
  std::span<std::uint64_t> counts_;
};

void count(NativeCall& call) {
  static std::mutex mutex;
  static std::map<std::string, LineCounts> sources;
  const std::string name(call.text(0));
  const std::lock_guard lock(mutex);
  sources.try_emplace(name, name).first->second.add(call.number(1));
}

constexpr Native natives[] = {{"coverage.count", count}};

}  // namespace

std::span<const Native> coverage_natives() noexcept { return natives; }

}  // namespace vmodkit::engine

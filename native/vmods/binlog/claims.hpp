#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <string>
#include <vector>

#include <vmodkit/context.hpp>

#include "clock_jumps.hpp"
#include "config.hpp"

namespace vmod::binlog {

// What one log of one VCL says about its files. A plain value.
struct Claim {
  std::string vcl;
  std::string directory;
  std::string pattern;
  Limits limits;
};

// The logs of all VCLs, so that none removes a file that another one keeps. It is process state:
// the version goes up with any change to the members of this, Entry, Limits or ClockJumps.
class Claims {
  struct Entry;

 public:
  static constexpr vmodkit::Layout layout{"claims", 1};

  // One log's entry. It counts while its VCL is loading or warm.
  class Share {
   public:
    Share(vmodkit::Context& ctx, const Config& config);
    Share(const Share&) = delete;
    ~Share();

    void set_warm(bool is_warm) noexcept;

   private:
    Claims& claims_;
    Entry* entry_;
  };

  // Of the logs whose files have this header.
  std::vector<Claim> with_header(std::string_view header);
  // It rises when a claim begins to count.
  std::uint64_t changes() const noexcept { return changes_; }

  // Takes a time of day that was just read, and returns the jumps so far.
  ClockJumps note_time(Microseconds now);

 private:
  std::mutex mutex_;
  Entry* entries_ = nullptr;
  std::atomic<std::uint64_t> changes_ = 0;
  ClockJumps clock_;
};

// A log writes its pattern into an extended attribute of its folder, where other varnishd processes
// find it. Without such attributes, both functions do nothing.
void announce_pattern(const Config& config) noexcept;
std::vector<std::string> announced_patterns(const std::string& directory);

}  // namespace vmod::binlog

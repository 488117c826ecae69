#pragma once

#include <atomic>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "binlog.vmod.hpp"
#include "rivals.hpp"
#include "stored.hpp"

namespace vmod::binlog {

// Removes a log's old files, as `keep` and `max_total` of all warm VCLs allow. It is VCL state. Any
// thread may call request_sweep(); all the rest runs on the thread of its own timer.
class Retention {
 public:
  // Starts the timer. The config must outlive this object.
  Retention(vmodkit::Context& ctx, const Config& config);
  Retention(const Retention&) = delete;

  void request_sweep() noexcept { is_requested_ = true; }
  // For a log that is closed: nothing more is removed.
  void end() noexcept { has_ended_ = true; }

 private:
  // What was read from a file. It holds as long as the file's stamp stays the same.
  struct Facts {
    files::Stamp stamp;
    bool has_layout;
    Names::Fit fit;
    Microseconds first_time;
    std::optional<Microseconds> last_time = {};
    // It comes at the end of a series of this log's own files.
    bool has_predecessor = false;
  };
  // By the name within the log's folder.
  using Files = std::map<std::string, Facts>;
  struct Sweep;

  void tick(vmodkit::Context& ctx, vmodkit::Stop stop);
  void list(Sweep& sweep, const std::string& folder, Files& found);
  Facts facts_of(const std::string& name, const files::Stamp& stamp);
  bool is_own(const Sweep& sweep, const std::string& name, Facts& facts) const;
  void remove_old_files(Sweep& sweep);
  bool remove_if_due(Sweep& sweep, const std::string& name, Facts& facts);
  bool has_original(const std::string& name, const Facts& facts) const;
  void remove_empty_folders(const Sweep& sweep, const std::string& name) const;
  std::string path_of(const std::string& name) const { return config_.directory + '/' + name; }

  const Config& config_;
  const Names names_;
  std::atomic<bool> is_requested_{true};
  std::atomic<bool> has_ended_{false};
  Microseconds swept_ = 0;
  bool doubts_clock_ = false;
  Files files_;
};

}  // namespace vmod::binlog

#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>

#include <vmodkit/context.hpp>

#include "published.hpp"
#include "source.hpp"

namespace vmod::dbrw::redirects {

// The last good table of one source. All the VCLs that name the source share it, and it lasts until
// the last of them is discarded. Their timers take turns to refresh it. For any thread.
class SharedTable {
 public:
  // Who asks for a load. The name is that of the VCL's object, for the log.
  struct Caller {
    vmodkit::Context& ctx;
    const Source& source;
    std::string_view name;
  };

  static std::shared_ptr<SharedTable> open(const Source& source, vmodkit::Time now);
  // The seconds since the oldest table of a warm VCL was known to be the same as its source.
  static double oldest_age(vmodkit::Time now);

  explicit SharedTable(vmodkit::Time now) noexcept : confirmed_(now.seconds) {}

  // Null if no load has succeeded yet.
  std::shared_ptr<const Table> table() const { return table_.get(); }

  // For vcl_init. A failure is logged, or is thrown if the source is required.
  void load(const Caller& caller, db::Deadline deadline);
  // For a timer. It loads the table if that is due, and logs a failure.
  void refresh(const Caller& caller, vmodkit::Stop stop);
  // A warm VCL calls it every second.
  void note_use(vmodkit::Time now) noexcept { used_ = now.seconds; }

 private:
  bool is_steady(const files::Stamp& stamp, vmodkit::Time now);
  void take(const Caller& caller, const Fetched& fetched, const std::function<void()>& on_progress);
  void report(const Caller& caller, const std::exception& failure) const;

  Published<Table> table_;
  // In seconds since the epoch.
  std::atomic<double> confirmed_, used_ = 0;

  // It guards the members below, and is held for the whole of a load.
  std::mutex loading_;
  double attempted_ = 0;
  std::optional<std::size_t> digest_;
  // Set if the table is surely from the file with this stamp.
  std::optional<files::Stamp> loaded_stamp_;
  files::Stamp seen_stamp_;
  double seen_since_ = 0;
};

}  // namespace vmod::dbrw::redirects

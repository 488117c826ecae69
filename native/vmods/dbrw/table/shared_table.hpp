#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>

#include <vmodkit/context.hpp>

#include "files/watch.hpp"
#include "kept_rows.hpp"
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

  // A VCL has one timer for each lane, so that a database that hangs holds only its like back.
  enum class Lane { files, databases, troubled_databases };

  static std::shared_ptr<SharedTable> open(const Source& source, vmodkit::Time now);
  // Sets table_age and table_rows, from the tables of the warm VCLs.
  static void update_gauges(vmodkit::Time now);

  SharedTable(const Source& source, vmodkit::Time now);

  // Null if no load has succeeded yet.
  std::shared_ptr<const Table> table() const { return table_.get(); }

  Lane lane() const noexcept;

  // For vcl_init. It throws for a failure that must stop the VCL, and logs any other. If the table
  // has rows and the time runs out, a timer finishes the load.
  void load(const Caller& caller, db::Deadline deadline);
  // For a timer. It loads the table if that is due, and logs a failure.
  void refresh(const Caller& caller, vmodkit::Stop stop);
  // A warm VCL calls it every second.
  void note_use(vmodkit::Time now) noexcept { used_ = now.seconds; }

 private:
  void load_now(const Caller& caller, db::Deadline deadline);
  bool is_steady(vmodkit::Time now);
  void take(const Caller& caller, const Fetched& fetched, bool is_reload,
            const std::function<void()>& on_progress);
  void replace(const Caller& caller, const Fetched& fetched, bool is_reload,
               const std::function<void()>& on_progress);
  void report(const Caller& caller, const std::exception& failure) const;

  Published<Table> table_;
  // In seconds since the epoch.
  std::atomic<double> confirmed_, used_ = 0;
  std::atomic<std::size_t> rows_ = 0;
  // The next refresh is due at once, and is the rest of a reload.
  std::atomic<bool> has_unfinished_reload_ = false;
  // The last query has failed, or has taken unusually long.
  std::atomic<bool> is_troubled_ = false;

  // It guards the members below, and is held for the whole of a load.
  std::mutex loading_;
  double attempted_ = 0;
  db::Clock::duration query_time_{};
  std::optional<std::size_t> digest_;
  KeptRows kept_;
  // Only a file has one.
  std::optional<files::Watch> watch_;
  // Set if the table is surely from the file with this stamp.
  std::optional<files::Stamp> loaded_stamp_;
  files::Stamp seen_stamp_;
  double seen_since_ = 0;
};

}  // namespace vmod::dbrw::redirects

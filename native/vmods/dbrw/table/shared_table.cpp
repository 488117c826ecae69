#include "shared_table.hpp"

#include <cmath>
#include <map>
#include <thread>

#include "dbrw.vmod.hpp"

namespace vmod::dbrw::redirects {
namespace {

using namespace std::chrono_literals;
using vmodkit::Error;

constexpr std::size_t most_logged_rows = 100;
// Without a table each request fails, so a failed load is repeated sooner than `refresh` says.
constexpr double retry_seconds = 2;

// A table points into the module's code, so it cannot be process state. Another build of the module
// has tables of its own.
struct Registry {
  std::mutex mutex;
  std::map<std::string, std::weak_ptr<SharedTable>> tables;
} registry;

struct Cancelled {};

// Returns false if the file is still being written after a few seconds.
bool wait_until_steady(const std::string& file, db::Deadline deadline) {
  deadline = std::min(deadline, db::Clock::now() + 3s);
  files::Stamp seen = files::stamp_of(file);
  for (db::Deadline since = db::Clock::now(); !seen.is_settled();) {
    if (db::Clock::now() >= since + 1s) break;
    if (db::Clock::now() >= deadline) return false;
    std::this_thread::sleep_for(50ms);
    const files::Stamp stamp = files::stamp_of(file);
    if (std::exchange(seen, stamp) != stamp) since = db::Clock::now();
  }
  return true;
}

}  // namespace

std::shared_ptr<SharedTable> SharedTable::open(const Source& source, vmodkit::Time now) {
  const std::lock_guard lock(registry.mutex);
  std::erase_if(registry.tables, [](const auto& entry) { return entry.second.expired(); });
  std::weak_ptr<SharedTable>& known = registry.tables[source.key()];
  std::shared_ptr<SharedTable> shared = known.lock();
  if (!shared) known = shared = std::make_shared<SharedTable>(now);
  return shared;
}

double SharedTable::oldest_age(vmodkit::Time now) {
  const std::lock_guard lock(registry.mutex);
  double oldest = 0;
  for (const auto& [key, known] : registry.tables) {
    const std::shared_ptr<SharedTable> shared = known.lock();
    if (shared && std::abs(now.seconds - shared->used_) < 3)
      oldest = std::max(oldest, now.seconds - shared->confirmed_);
  }
  return oldest;
}

void SharedTable::load(const Caller& caller, db::Deadline deadline) {
  const auto check_time = [deadline] {
    if (db::Clock::now() >= deadline) throw Error("the load takes longer than query_timeout");
  };
  const Source& source = caller.source;
  try {
    std::unique_lock lock(loading_, std::defer_lock);
    for (; !lock.try_lock(); std::this_thread::sleep_for(10ms)) check_time();
    attempted_ = caller.ctx.now().seconds;

    const bool is_file = !source.file().empty();
    if (is_file) {
      const files::Stamp stamp = files::stamp_of(source.file());
      is_steady(stamp, caller.ctx.now());
      if (stamp == loaded_stamp_) return confirmed_.store(attempted_);
    }
    std::optional<Fetched> fetched = source.fetch(deadline);
    // The running VCL uses this table too, and must not get half of a file.
    if (is_file && digest_ && digest_ != fetched->digest() && !fetched->stamp().is_settled()) {
      fetched.reset();
      if (!wait_until_steady(source.file(), deadline)) return;
      fetched = source.fetch(deadline);
    }
    take(caller, *fetched, check_time);
  } catch (const std::exception& failure) {
    if (source.is_required()) throw;
    report(caller, failure);
  }
}

void SharedTable::refresh(const Caller& caller, vmodkit::Stop stop) {
  const std::unique_lock lock(loading_, std::try_to_lock);
  if (!lock) return;
  const Source& source = caller.source;
  const vmodkit::Time now = caller.ctx.now();
  const bool is_file = !source.file().empty();
  if (is_file && !is_steady(files::stamp_of(source.file()), now)) return;
  const double period = source.refresh_seconds();
  // The clock may have been set back.
  if (std::abs(now.seconds - attempted_) < (digest_ ? period : std::min(period, retry_seconds)))
    return;

  const double last_attempt = std::exchange(attempted_, now.seconds);
  if (is_file && seen_stamp_ == loaded_stamp_) return confirmed_.store(attempted_);
  try {
    const Fetched fetched = source.fetch(db::Clock::now() + source.timeout());
    if (is_file && fetched.stamp() != seen_stamp_) throw Cancelled();
    take(caller, fetched, [stop] {
      if (stop.requested()) throw Cancelled();
    });
  } catch (const Cancelled&) {
    attempted_ = last_attempt;
  } catch (const std::exception& failure) {
    report(caller, failure);
  }
}

bool SharedTable::is_steady(const files::Stamp& stamp, vmodkit::Time now) {
  if (std::exchange(seen_stamp_, stamp) != stamp) seen_since_ = now.seconds;
  return std::abs(now.seconds - seen_since_) >= 1;
}

void SharedTable::take(const Caller& caller, const Fetched& fetched,
                       const std::function<void()>& on_progress) {
  // This is asked first, because the stamp may settle while the table is made.
  const bool is_settled = fetched.stamp().is_settled();
  const std::size_t digest = fetched.digest();
  if (digest != digest_) {
    std::size_t bad_rows = 0;
    const auto on_bad_row = [&](const RowText& row, const char* cause) {
      counters().bad_rows.add();
      if (++bad_rows > most_logged_rows) return;
      caller.ctx.log_error("dbrw.table ", caller.name, ": ", caller.source.unit(), " ", row.place,
                           " (", row.summary(), ") is skipped: ", cause);
    };
    auto fresh = std::make_shared<const Table>(
        fetched.make_table({.on_bad_row = on_bad_row, .on_progress = on_progress}));
    if (fresh->size() == 0 && bad_rows > 0 && digest_ && table()->size() > 0)
      throw Error("each row is bad");
    caller.ctx.log("dbrw.table ", caller.name, ": loaded ", fresh->size(), " rows, and skipped ",
                   bad_rows);
    table_.replace(std::move(fresh));
    digest_ = digest;
    counters().table_loads.add();
  }
  loaded_stamp_ = is_settled ? std::optional(fetched.stamp()) : std::nullopt;
  confirmed_ = attempted_;
}

void SharedTable::report(const Caller& caller, const std::exception& failure) const {
  counters().table_errors.add();
  // The cause comes last, since it may end with a command.
  caller.ctx.log_error("dbrw.table ", caller.name,
                       table() ? " keeps its rows: " : " has no rows yet: ", failure.what());
}

}  // namespace vmod::dbrw::redirects

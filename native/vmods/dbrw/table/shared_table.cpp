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

// These two are no vmodkit::Error, which the reader of rows would take for a mistake in the file.
struct Cancelled {};
struct OutOfTime {};

// The source is sound, as far as anybody knows, and may answer later.
bool is_passing(const std::exception& failure) noexcept {
  return dynamic_cast<const db::Outage*>(&failure) || dynamic_cast<const db::Busy*>(&failure);
}

}  // namespace

std::shared_ptr<SharedTable> SharedTable::open(const Source& source, vmodkit::Time now) {
  const std::lock_guard lock(registry.mutex);
  std::erase_if(registry.tables, [](const auto& entry) { return entry.second.expired(); });
  std::weak_ptr<SharedTable>& known = registry.tables[source.key()];
  std::shared_ptr<SharedTable> shared = known.lock();
  if (!shared) known = shared = std::make_shared<SharedTable>(source, now);
  return shared;
}

void SharedTable::update_gauges(vmodkit::Time now) {
  const std::lock_guard lock(registry.mutex);
  double oldest = 0;
  std::size_t rows = 0;
  for (const auto& [key, known] : registry.tables) {
    const std::shared_ptr<SharedTable> shared = known.lock();
    if (!shared || std::abs(now.seconds - shared->used_) >= 3) continue;
    oldest = std::max(oldest, now.seconds - shared->confirmed_);
    rows += shared->rows_;
  }
  counters().table_age.set(static_cast<std::uint64_t>(oldest));
  counters().table_rows.set(rows);
}

SharedTable::SharedTable(const Source& source, vmodkit::Time now) : confirmed_(now.seconds) {
  if (!source.file().empty()) watch_.emplace(source.file());
}

SharedTable::Lane SharedTable::lane() const noexcept {
  return watch_ ? Lane::files : is_troubled_ ? Lane::troubled_databases : Lane::databases;
}

void SharedTable::load(const Caller& caller, db::Deadline deadline) {
  note_use(caller.ctx.now());
  try {
    try {
      load_now(caller, deadline);
    } catch (const OutOfTime&) {
      throw db::Timeout("the load takes longer than vcl_init may wait");
    }
  } catch (const std::exception& failure) {
    is_troubled_ = true;
    if (table() && dynamic_cast<const db::Timeout*>(&failure)) {
      has_unfinished_reload_ = true;
      return caller.ctx.log("dbrw.table ", caller.name, ": the load goes on in the background");
    }
    if (caller.source.is_required().value_or(!is_passing(failure))) throw;
    report(caller, failure);
  }
}

void SharedTable::load_now(const Caller& caller, db::Deadline deadline) {
  const auto check_time = [&deadline] {
    if (db::Clock::now() >= deadline) throw OutOfTime();
  };
  std::unique_lock lock(loading_, std::defer_lock);
  for (; !lock.try_lock(); std::this_thread::sleep_for(10ms)) check_time();
  attempted_ = caller.ctx.now().seconds;

  if (watch_) {
    is_steady(caller.ctx.now());
    if (seen_stamp_ == loaded_stamp_) return confirmed_.store(attempted_);
    // A reload takes the file as it is, but a copy that is under way is worth a short wait.
    const db::Deadline patience = std::min(deadline, db::Clock::now() + 1s);
    for (; watch_->is_being_written() && db::Clock::now() < patience; watch_->look())
      std::this_thread::sleep_for(10ms);
    // Reading a small file is no wait, however late its turn is.
    deadline = std::max(deadline, db::Clock::now() + 20ms);
  } else {
    check_time();
  }
  const db::Deadline began = db::Clock::now();
  const Fetched fetched = caller.source.fetch(deadline);
  query_time_ = db::Clock::now() - began;
  take(caller, fetched, true, check_time);
}

void SharedTable::refresh(const Caller& caller, vmodkit::Stop stop) {
  const std::unique_lock lock(loading_, std::try_to_lock);
  if (!lock) return;
  const Source& source = caller.source;
  const vmodkit::Time now = caller.ctx.now();
  if (watch_ && !is_steady(now)) return;
  const double period = source.refresh_seconds();
  const bool is_reload = has_unfinished_reload_.exchange(false);
  // The clock may have been set back.
  const double age = std::abs(now.seconds - attempted_);
  if (!is_reload && age < (digest_ ? period : std::min(period, retry_seconds))) return;

  const double last_attempt = std::exchange(attempted_, now.seconds);
  if (watch_ && seen_stamp_ == loaded_stamp_) return confirmed_.store(attempted_);
  const auto try_again = [&] {
    attempted_ = last_attempt;
    if (is_reload) has_unfinished_reload_ = true;
  };
  // A query that takes far longer than the last one is repeated in the other lane.
  const db::Clock::duration timeout =
      is_troubled_ ? source.timeout()
                   : std::min<db::Clock::duration>(source.timeout(), 2s + 3 * query_time_);
  try {
    const db::Deadline began = db::Clock::now();
    const Fetched fetched = source.fetch(began + timeout);
    query_time_ = db::Clock::now() - began;
    if (watch_ && fetched.file().stamp != seen_stamp_) throw Cancelled();
    if (watch_ && !is_reload) watch_->require_whole(fetched.file());
    take(caller, fetched, is_reload, [stop] {
      if (stop.requested()) throw Cancelled();
    });
  } catch (const Cancelled&) {
    try_again();
  } catch (const std::exception& failure) {
    is_troubled_ = true;
    if (timeout < source.timeout() && dynamic_cast<const db::Timeout*>(&failure))
      return try_again();
    report(caller, failure);
  }
}

bool SharedTable::is_steady(vmodkit::Time now) {
  const files::Stamp stamp = watch_->look();
  if (std::exchange(seen_stamp_, stamp) != stamp) seen_since_ = now.seconds;
  return std::abs(now.seconds - seen_since_) >= 1;
}

void SharedTable::take(const Caller& caller, const Fetched& fetched, bool is_reload,
                       const std::function<void()>& on_progress) {
  const files::Contents& file = fetched.file();
  // This is asked first, because the stamp may settle while the table is made.
  const bool is_settled = file.stamp.is_settled();
  if (const std::size_t digest = fetched.digest(); digest != digest_) {
    replace(caller, fetched, is_reload, on_progress);
    digest_ = digest;
  }
  if (watch_) watch_->note_taken(file.stamp, files::Watch::ends_line(file.data));
  loaded_stamp_ = is_settled ? std::optional(file.stamp) : std::nullopt;
  confirmed_ = attempted_;
  is_troubled_ = false;
  update_gauges(caller.ctx.now());
}

void SharedTable::replace(const Caller& caller, const Fetched& fetched, bool is_reload,
                          const std::function<void()>& on_progress) {
  const auto log_row = [&](const RowText& row, const char* what, const char* cause) {
    caller.ctx.log_error("dbrw.table ", caller.name, ": ", caller.source.unit(), " ", row.place,
                         " (", row.summary(), ") ", what, cause);
  };
  KeptRows kept;
  std::string first_bad_row;
  std::size_t bad_rows = 0, kept_rows = 0;
  Table::Observer observer{.on_bad_row =
                               [&](const RowText& row, const char* cause) {
                                 counters().bad_rows.add();
                                 if (bad_rows == 0)
                                   first_bad_row = caller.source.unit() +
                                                   (' ' + std::to_string(row.place)) + ": " + cause;
                                 if (++bad_rows <= most_logged_rows)
                                   log_row(row, "is skipped: ", cause);
                               },
                           .stand_in =
                               [&](const RowText& row) {
                                 const Row* const good = kept.note(row, kept_);
                                 if (good && ++kept_rows <= most_logged_rows)
                                   log_row(row, "keeps its last good answer", "");
                                 return good;
                               },
                           .on_progress = on_progress};
  std::shared_ptr<const Table> fresh = fetched.make_table(observer);
  const bool are_all_bad = bad_rows > 0 && fresh->size() == kept_rows;
  if (are_all_bad && (rows_ > 0 || caller.source.is_required().value_or(true)))
    throw Error("each row is bad, such as ", first_bad_row);
  if (fresh->size() == 0 && rows_ > 0 && !is_reload)
    throw Error("the source has no rows; to remove all redirects, reload the VCL");

  if (kept.search(table().get(), *fresh)) {
    fresh.reset();
    kept_rows = 0;
    observer.on_bad_row = [](auto&, auto) {};
    fresh = fetched.make_table(observer);
  }
  caller.ctx.log("dbrw.table ", caller.name, ": loaded ", fresh->size(), " rows, and skipped ",
                 bad_rows);
  rows_ = fresh->size();
  table_.replace(std::move(fresh));
  kept_ = std::move(kept);
  counters().table_loads.add();
  counters().kept_rows.add(kept_rows);
}

void SharedTable::report(const Caller& caller, const std::exception& failure) const {
  counters().table_errors.add();
  // The cause comes last, since it may end with a command.
  caller.ctx.log_error("dbrw.table ", caller.name,
                       table() ? " keeps its rows: " : " has no rows yet: ", failure.what());
}

}  // namespace vmod::dbrw::redirects

#include "retention.hpp"

#include <algorithm>
#include <filesystem>
#include <set>
#include <system_error>

#include "explainer.hpp"

namespace vmod::binlog {
namespace {

namespace fs = std::filesystem;

// A rotation only sets a flag, so that no request waits for the disk. The timer looks at the flag.
constexpr vmodkit::Duration tick_period{1};
constexpr Microseconds sweep_period = 60 * second;

bool exists(const std::string& path) noexcept { return ::access(path.c_str(), F_OK) == 0; }

}  // namespace

// One pass over the folder.
struct Retention::Sweep {
  // gzip, an operator or another varnishd may remove any file at any moment.
  void report(const FileError& error) {
    if (error.code().value() == ENOENT) return;
    counters().failed_removals.add();
    ctx.log_error("binlog: old files are not removed: ", explainer.message_of(error, directory));
  }

  // Whether a log with these limits removes a file whose last record has this time.
  bool is_past(Limits limits, Microseconds time) const {
    return (limits.max_total && total > limits.max_total) ||
           (limits.keep && time < now - clock.doubtful_lead(limits.keep) - limits.keep);
  }

  vmodkit::Context& ctx;
  const vmodkit::Stop stop;
  const Microseconds now;
  const std::string& directory;
  Claims& claims;
  const ClockJumps clock = claims.note_time(now);
  const std::uint64_t claim_changes = claims.changes();
  std::optional<Rivals> rivals = {};
  // The VCLs that a record has named.
  std::set<std::string> holders = {};
  Explainer explainer = {};
  // The bytes of the log's files.
  std::uint64_t total = 0;
};

Retention::Retention(vmodkit::Context& ctx, const Config& config)
    : config_(config), names_(config.pattern) {
  ctx.every(tick_period, [this](vmodkit::Context& run, vmodkit::Stop stop) { tick(run, stop); });
}

void Retention::tick(vmodkit::Context& ctx, vmodkit::Stop stop) {
  Sweep sweep{ctx, stop, static_cast<Microseconds>(ctx.now().seconds * second), config_.directory,
              ctx.process<Claims>()};
  const bool is_due = sweep.now < swept_ || sweep.now - swept_ >= sweep_period;
  if (has_ended_ || !(is_requested_.exchange(false) || is_due)) return;
  swept_ = sweep.now;
  const Microseconds lead = sweep.clock.doubtful_lead(config_.limits.keep);
  if (!std::exchange(doubts_clock_, lead > 0) && lead > 0) {
    ctx.log_error("binlog: the clock has jumped ", lead / second, " seconds ahead; keep in ",
                  config_.directory, " goes by the time before the jump");
  }
  sweep.rivals.emplace(sweep.claims, config_);
  Files found;
  list(sweep, "", found);
  files_ = std::move(found);
  remove_old_files(sweep);
}

// `folder` is empty or ends in a slash. The pattern bounds the depth, also where links form a loop.
void Retention::list(Sweep& sweep, const std::string& folder, Files& found) {
  std::error_code failure;
  for (fs::directory_iterator entry(path_of(folder), failure), end;
       !failure && entry != end && !sweep.stop.requested(); entry.increment(failure)) {
    const std::string name = folder + entry->path().filename().native();
    struct stat status;
    if (lstat(entry->path().c_str(), &status) != 0) {
      if (errno != ENOENT) failure.assign(errno, std::generic_category());
      if (failure) break;
    } else if (!S_ISREG(status.st_mode)) {
      std::error_code broken_link;
      if (names_.has_folder(name) && entry->is_directory(broken_link))
        list(sweep, name + '/', found);
    } else if (files_.contains(name) || names_.fit_of(name) != Names::Fit::none) {
      try {
        found.emplace(name, facts_of(name, files::stamp_of(status)));
      } catch (const FileError& error) {
        // Until gzip has finished, only its user can read the new file.
        const std::string original(without_gzip_suffix(name));
        if (original == name || !exists(path_of(original))) sweep.report(error);
      }
    }
  }
  if (failure)
    sweep.report(file_error(failure.value(), "read", path_of(folder), files::Need::write_folder));
}

Retention::Facts Retention::facts_of(const std::string& name, const files::Stamp& stamp) {
  const auto known = files_.find(name);
  if (known != files_.end() && known->second.stamp == stamp) return known->second;
  StoredFile file(path_of(name), config_.layout);
  return {file.stamp(), file.has_layout(), names_.fit_of(name), file.first_time()};
}

// What looks like a serial number may be a part of another log's pattern, as in NAME_8443.log.
bool Retention::is_own(const Sweep& sweep, const std::string& name, Facts& facts) const {
  if (!facts.has_layout || facts.fit == Names::Fit::exact) return facts.has_layout;
  if (sweep.rivals->names_exactly(name)) return false;
  const std::string predecessor = names_.required_predecessor(name);
  facts.has_predecessor |= predecessor.empty();
  for (const char* suffix : {"", ".gz"}) {
    const auto found = files_.find(predecessor + suffix);
    facts.has_predecessor |= found != files_.end() && found->second.has_predecessor;
  }
  return facts.has_predecessor;
}

void Retention::remove_old_files(Sweep& sweep) {
  std::vector<Files::value_type*> own;
  for (Files::value_type& file : files_) {
    if (!is_own(sweep, file.first, file.second)) continue;
    own.push_back(&file);
    sweep.total += file.second.stamp.size;
  }
  // Files with the same time stay in the order of their names: NAME comes before NAME.gz.
  std::ranges::stable_sort(own, {}, [](const auto* file) { return file->second.first_time; });
  for (Files::value_type* const file : own) {
    if (sweep.stop.requested()) return;
    auto& [name, facts] = *file;
    const std::uint64_t size = facts.stamp.size;
    try {
      if (!remove_if_due(sweep, name, facts)) continue;
      counters().removed_files.add();
      counters().removed_bytes.add(size);
      if (config_.debug > 0) sweep.ctx.log("binlog: removed ", path_of(name));
      remove_empty_folders(sweep, name);
    } catch (const FileError& error) {
      sweep.report(error);
    }
    // Also after a failure: newer files must not be removed in place of this file.
    sweep.total -= size;
  }
}

bool Retention::remove_if_due(Sweep& sweep, const std::string& name, Facts& facts) {
  const Microseconds known_time = facts.last_time.value_or(facts.first_time);
  if (!sweep.is_past(config_.limits, known_time) || has_original(name, facts)) return false;

  const std::string path = path_of(name);
  StoredFile file(path, config_.layout);
  if (!file.lock() || file.stamp() != facts.stamp) return false;
  std::optional<Microseconds> last_time;
  const auto is_past = [&](Limits limits) {
    if (sweep.is_past({0, limits.max_total}, 0)) return true;
    if (!sweep.is_past(limits, known_time)) return false;
    // Read again under the lock, since a write to mapped memory need not change the file's stamp.
    if (!last_time) facts.last_time = last_time = file.last_time(sweep.stop);
    return last_time && sweep.is_past(limits, *last_time);
  };
  if (!is_past(config_.limits)) return false;
  for (const Claim* claim : sweep.rivals->claims_on(name)) {
    if (is_past(claim->limits)) continue;
    if (!sweep.stop.requested() && sweep.holders.insert(claim->vcl).second) {
      sweep.ctx.log_error("binlog: the VCL ", claim->vcl, " keeps files that the VCL ",
                          sweep.ctx.vcl_name(), " would remove from ", config_.directory);
    }
    return false;
  }
  // A VCL that has come meanwhile may keep the file.
  if (sweep.claims.changes() != sweep.claim_changes) return request_sweep(), false;
  if (unlink(path.c_str()) != 0) throw_folder_error("remove", path);
  return true;
}

// gzip may still be writing NAME.gz, and will then remove NAME. Both would be lost.
bool Retention::has_original(const std::string& name, const Facts& facts) const {
  const auto original = files_.find(std::string(without_gzip_suffix(name)));
  return original != files_.end() && original->first != name &&
         original->second.first_time == facts.first_time && exists(path_of(original->first));
}

// A writer may be about to make a file in the folder of the present time, so that folder stays.
void Retention::remove_empty_folders(const Sweep& sweep, const std::string& name) const {
  for (fs::path folder = fs::path(name).parent_path(); !folder.empty();
       folder = folder.parent_path()) {
    for (const Microseconds time : {sweep.now, sweep.now - sweep_period}) {
      if (config_.name_at(time).starts_with(folder.native() + '/')) return;
    }
    if (rmdir(path_of(folder).c_str()) != 0) return;
  }
}

}  // namespace vmod::binlog

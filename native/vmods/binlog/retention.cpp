#include "retention.hpp"

#include <algorithm>
#include <filesystem>
#include <system_error>

#include "explainer.hpp"

namespace vmod::binlog {
namespace {

namespace fs = std::filesystem;

// A rotation only sets a flag, so that no request waits for the disk. The timer looks at the flag.
constexpr vmodkit::Duration tick_period{1};
constexpr Microseconds sweep_period = 60 * second;

bool exists(const std::string& path) noexcept { return access(path.c_str(), F_OK) == 0; }

}  // namespace

// One pass over the folder.
struct Retention::Sweep {
  // gzip, an operator or another varnishd may remove any file at any moment.
  void report(const FileError& error) {
    if (error.code().value() == ENOENT) return;
    counters().failed_removals.add();
    ctx.log_error("binlog: old files are not removed: ", explainer.message_of(error, directory));
  }

  vmodkit::Context& ctx;
  const vmodkit::Stop stop;
  const Microseconds now;
  const std::string& directory;
  Explainer explainer = {};
  // The bytes of the log's files.
  std::uint64_t total = 0;
};

Retention::Retention(vmodkit::Context& ctx, const Config& config)
    : config_(config), names_(config.pattern) {
  ctx.every(tick_period, [this](vmodkit::Context& run, vmodkit::Stop stop) { tick(run, stop); });
}

void Retention::tick(vmodkit::Context& ctx, vmodkit::Stop stop) {
  Sweep sweep{ctx, stop, static_cast<Microseconds>(ctx.now().seconds * second), config_.directory};
  const bool is_due = sweep.now < swept_ || sweep.now - swept_ >= sweep_period;
  if (has_ended_ || !(is_requested_.exchange(false) || is_due)) return;
  swept_ = sweep.now;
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
    } else if (files_.contains(name) || names_.has_file(name)) {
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
  return {file.stamp(), file.has_layout(), file.first_time(), std::nullopt};
}

void Retention::remove_old_files(Sweep& sweep) {
  std::vector<Files::value_type*> own;
  for (Files::value_type& file : files_) {
    if (!file.second.is_own) continue;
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
  const bool is_too_much = config_.max_total && sweep.total > *config_.max_total;
  const auto is_too_old = [&](Microseconds time) {
    return config_.keep && time < sweep.now - *config_.keep;
  };
  if (!is_too_much && !is_too_old(facts.last_time.value_or(facts.first_time))) return false;
  if (has_original(name, facts)) return false;

  const std::string path = path_of(name);
  StoredFile file(path, config_.layout);
  if (!file.lock() || file.stamp() != facts.stamp) return false;
  if (!is_too_much) {
    // Read again under the lock, since a write to mapped memory need not change the file's stamp.
    facts.last_time = file.last_time(sweep.stop);
    if (!facts.last_time || !is_too_old(*facts.last_time)) return false;
  }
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

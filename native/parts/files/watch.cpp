#include "watch.hpp"

#include <sys/inotify.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <mutex>
#include <utility>
#include <vector>

#include <vmodkit/error.hpp>

namespace files {
namespace {

constexpr std::uint32_t wanted_events =
    IN_MODIFY | IN_CLOSE_WRITE | IN_MOVED_TO | IN_CREATE | IN_EXCL_UNLINK;

bool is_same_file(const Stamp& a, const Stamp& b) noexcept {
  return a.device == b.device && a.inode == b.inode;
}

}  // namespace

// One inotify instance for all watches of a module, because a user may have only 128 of them.
class Watch::Events {
 public:
  static std::shared_ptr<Events> shared() {
    static std::mutex mutex;
    static std::weak_ptr<Events> existing;
    const std::lock_guard lock(mutex);
    std::shared_ptr<Events> events = existing.lock();
    if (!events) existing = events = std::make_shared<Events>();
    return events;
  }

  ~Events() {
    if (descriptor_ >= 0) close(descriptor_);
  }

  // Returns the errno, or 0.
  int attach(Report& report, const std::string& path) noexcept {
    if (descriptor_ < 0) descriptor_ = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    const int added =
        descriptor_ < 0 ? -1 : inotify_add_watch(descriptor_, path.c_str(), wanted_events);
    const int error = added < 0 ? errno : 0;
    if (added != report.descriptor) replace(report, added);
    return error;
  }

  // The kernel gives all watches of one file the same descriptor.
  void replace(Report& report, int descriptor) noexcept {
    const int old = std::exchange(report, {descriptor}).descriptor;
    const auto uses_old = [&](const Watch* watch) {
      return watch->of_file_.descriptor == old || watch->of_name_.descriptor == old;
    };
    if (old >= 0 && std::ranges::none_of(watches, uses_old)) inotify_rm_watch(descriptor_, old);
  }

  void catch_up() noexcept {
    alignas(inotify_event) char buffer[2048];
    // A busy folder must not keep the caller here. This is more than the kernel's queue holds.
    for (int round = 0; round < 4096 && descriptor_ >= 0; ++round) {
      const ssize_t size = read(descriptor_, buffer, sizeof buffer);
      if (size <= 0) return;
      for (const char* at = buffer; at < buffer + size;) {
        const auto& event = *reinterpret_cast<const inotify_event*>(at);
        for (Watch* watch : watches) report_to(*watch, event);
        at += sizeof event + event.len;
      }
    }
  }

  // For all other members, and for a part of each Watch.
  std::mutex mutex;
  std::vector<Watch*> watches;

 private:
  static void report_to(Watch& watch, const inotify_event& event) noexcept {
    // The writer's close may be among the events that were lost.
    if (event.mask & IN_Q_OVERFLOW)
      watch.of_file_.is_being_written = watch.of_name_.is_being_written = false;
    if (!(event.mask & wanted_events)) return;
    const std::string_view name =
        std::string_view(watch.target_).substr(watch.target_.rfind('/') + 1);
    const bool is_of_name =
        event.wd == watch.of_name_.descriptor && event.len && name == event.name;
    if (!is_of_name && event.wd != watch.of_file_.descriptor) return;
    (is_of_name ? watch.of_name_ : watch.of_file_).is_being_written = event.mask & IN_MODIFY;
    if (event.mask & IN_MODIFY) watch.arrival_ = Arrival::written;
    if (event.mask & IN_MOVED_TO) watch.arrival_ = Arrival::renamed;
  }

  int descriptor_ = -1;
};

Watch::Watch(std::string path) : path_(std::move(path)), events_(Events::shared()) {
  const std::lock_guard lock(events_->mutex);
  follow_name(stamp_of(path_));
  events_->watches.push_back(this);
}

Watch::~Watch() {
  const std::lock_guard lock(events_->mutex);
  events_->replace(of_file_, -1);
  events_->replace(of_name_, -1);
  std::erase(events_->watches, this);
}

// The folder tells of a new file from its first byte. Only the file itself tells of a write through
// another name, as with a file that is mounted into a container.
void Watch::follow_name(const Stamp& stamp) {
  std::error_code error;
  const std::filesystem::path target = std::filesystem::canonical(path_, error);
  if (error) return;
  if (target != target_) {
    of_name_.is_being_written = false;
    arrival_ = Arrival::unknown;
  }
  target_ = target;
  followed_ = stamp;
  events_->attach(of_name_, target.parent_path());
  error_ = events_->attach(of_file_, target_);
}

Stamp Watch::look() {
  const Stamp stamp = stamp_of(path_);
  const std::lock_guard lock(events_->mutex);
  events_->catch_up();
  if (stamp != followed_ || error_) follow_name(stamp);
  return stamp;
}

bool Watch::is_being_written() const {
  const std::lock_guard lock(events_->mutex);
  return of_file_.is_being_written || of_name_.is_being_written;
}

void Watch::require_whole(const Contents& contents) {
  if (contents.stamp == taken_) return;
  look();
  const std::lock_guard lock(events_->mutex);
  const bool is_in_place = arrival_ == Arrival::unknown ? is_same_file(contents.stamp, taken_)
                                                        : arrival_ == Arrival::written;
  if (!is_in_place) return;
  if (error_) {
    throw vmodkit::Error("cannot watch ", path_, " for the end of a write (", std::strerror(error_),
                         "); raise the limits in fs.inotify, or rename a new file to this name");
  }
  if (of_file_.is_being_written || of_name_.is_being_written)
    throw vmodkit::Error(path_, " is being written; it is taken when its writer closes it");
  if (had_line_end_ && !ends_line(contents.data) && !contents.data.empty())
    throw vmodkit::Error(path_,
                         " has lost its last line end, and may be cut short; add a line end");
}

void Watch::note_taken(const Stamp& stamp, bool has_line_end) {
  taken_ = stamp;
  had_line_end_ = has_line_end;
  const std::lock_guard lock(events_->mutex);
  if (!of_file_.is_being_written && !of_name_.is_being_written) arrival_ = Arrival::unknown;
}

}  // namespace files

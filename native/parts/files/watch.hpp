#pragma once

#include <memory>
#include <string>

#include "read.hpp"

namespace files {

// Follows a text file that may be written in place, so that no half-written text is taken. The
// first part of such a file is often a valid file too. For one thread at a time.
class Watch {
 public:
  // Make it before the file is first read.
  explicit Watch(std::string path);
  Watch(const Watch&) = delete;
  ~Watch();

  // As stamp_of(). Call it regularly: it also follows the name to a new file.
  Stamp look();

  // As of the last look().
  bool is_being_written() const;

  // For a text that was just read. Throws vmodkit::Error if it was written in place, and its writer
  // has not closed the file, or the text has lost its last line end.
  void require_whole(const Contents& contents);
  // A text with this stamp is now in use.
  void note_taken(const Stamp& stamp, bool has_line_end);

  static bool ends_line(std::string_view text) noexcept {
    return text.ends_with('\n') || text.ends_with('\r');
  }

 private:
  class Events;

  // What the kernel has reported, for the file itself or for its name in its folder.
  struct Report {
    int descriptor = -1;
    bool is_being_written = false;
  };
  enum class Arrival { unknown, renamed, written };

  void follow_name(const Stamp& stamp);

  const std::string path_;
  const std::shared_ptr<Events> events_;
  // Events guards these five.
  std::string target_;  // the path without symbolic links
  Report of_file_, of_name_;
  Arrival arrival_ = Arrival::unknown;
  int error_ = 0;

  Stamp followed_, taken_;
  bool had_line_end_ = false;
};

}  // namespace files

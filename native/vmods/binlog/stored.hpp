#pragma once

#include <memory>
#include <optional>
#include <string>

#include <vmodkit/timer.hpp>

#include "files/stamp.hpp"
#include "folder.hpp"

struct gzFile_s;

namespace vmod::binlog {

// Reads the times in a file of the log's folder, which may be compressed with gzip. It lasts for a
// part of one sweep, on the timer's thread. Failures are thrown as FileError.
class StoredFile {
 public:
  StoredFile(const std::string& path, const Layout& layout);

  // False if the header is not the layout's.
  bool has_layout() const noexcept { return has_layout_; }
  const files::Stamp& stamp() const noexcept { return stamp_; }

  // Keeps writers out of the file while this object lives. False if a writer has the file.
  bool lock() noexcept;

  // Call only one of the two. Where damage hides the time, both give the time of the last change.
  Microseconds first_time();
  // None if the VCL has gone cold meanwhile. A compressed file is read to its end.
  std::optional<Microseconds> last_time(vmodkit::Stop stop);

 private:
  bool read(std::string& bytes) noexcept;
  Microseconds time_of_change() const noexcept;

  const Layout& layout_;
  int descriptor_ = -1;  // the stream owns it
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> stream_;
  files::Stamp stamp_;
  bool has_layout_ = false;
  bool is_closed_ = false;
};

}  // namespace vmod::binlog

#pragma once

#include <mutex>
#include <string>

#include <vmodkit/state.hpp>

#include "writer.hpp"

namespace vmod::binlog {

// The writers of the process, one for each folder, layout and pattern. They outlive each build of
// the module: the version goes up with any change to the members of this, Writer, File or Window.
class Writers {
  struct Entry;

 public:
  static constexpr vmodkit::Layout layout{"writers", 1};

  // One VCL's use of a writer. The last one closes its file.
  class Share {
   public:
    Share(Writers& writers, const Config& config);
    Share(const Share&) = delete;
    ~Share();

    Writer* operator->() const noexcept { return writer_; }
    // Closes the file unless another VCL may be writing to it.
    void rest() noexcept;

   private:
    Writers& writers_;
    Entry* entry_;
    Writer* writer_;
  };

 private:
  Entry* acquire(const std::string& key);

  std::mutex mutex_;
  Entry* entries_ = nullptr;
  Watched* watched_ = nullptr;
};

}  // namespace vmod::binlog

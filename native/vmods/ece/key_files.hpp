// Keeps the keys of the process in step with the files that a VCL has named.
#pragma once

#include <pthread.h>

#include <chrono>
#include <deque>
#include <memory>
#include <set>
#include <string>
#include <string_view>

#include <vmodkit/context.hpp>

#include "files/watch.hpp"
#include "key_text.hpp"
#include "keys.hpp"

namespace vmod::ece {

// Which file each id last came from. It is process state, because an id may leave its file between
// two VCLs. It is a second store, in which an id's "key" is the digest of the file's path, so that
// a load that fails changes no origin either. The time of its update is when that file's VCL was
// loaded: a file of an earlier VCL no longer speaks for the id. The version goes up with those of
// KeyStore and Drafts.
struct Origins {
  static constexpr vmodkit::Layout layout{"key origins", 1};

  // Held while the keys and their origins are changed together.
  pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
  KeyStore store;
  Drafts drafts;
};

Keys origins_of(vmodkit::Context& ctx);

// VCL state. First vcl_init uses it, and then only the timer's thread.
class KeyFiles {
 public:
  // Stores the file's keys or throws, and then follows the file.
  void add(vmodkit::Context& ctx, std::string_view path);
  // The VCL has changed a key by itself. In vcl_init, that takes the id from the files of earlier
  // VCLs. Any thread may call it.
  void note_change(vmodkit::Context& ctx, std::string_view id) const;

 private:
  struct File {
    std::string path;
    std::string origin;
    std::unique_ptr<files::Watch> watch;
    // Of the text that was stored under the stamp `last_seen`, if any.
    std::string digest = {};
    std::set<std::string, std::less<>> ids = {};
    files::Stamp last_seen = {};
    bool is_current = false;
    std::string last_error = {};
  };

  void follow(vmodkit::Context& ctx, File& file);
  // It changes nothing if the file has changed again since it was last seen.
  void read(vmodkit::Context& ctx, File& file);
  void store(vmodkit::Context& ctx, const File& file, const KeyText& text) const;
  void refuse_ids_of_other_files(const File& file, const KeyText& text) const;

  // Seconds of a clock that never goes back.
  const double loaded_at_ =
      std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
  std::deque<File> files_;
};

}  // namespace vmod::ece

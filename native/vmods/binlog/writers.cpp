#include "writers.hpp"

#include <cstdlib>
#include <new>

namespace vmod::binlog {

// An entry is never freed, since the signal handler may be looking at it. One without users is
// taken for the next log.
struct Writers::Entry {
  Entry* next;
  char* key = nullptr;
  std::size_t key_size = 0;
  unsigned users = 0;
  Writer writer = {};
};

Writers::Entry* Writers::acquire(const std::string& key) {
  const std::lock_guard lock(mutex_);
  // The first build that opens a log installs the handler, which then serves all builds.
  if (!entries_) watch_windows(&watched_);
  Entry* unused = nullptr;
  for (Entry* entry = entries_; entry; entry = entry->next) {
    if (entry->users == 0) unused = entry;
    if (entry->users > 0 && std::string_view(entry->key, entry->key_size) == key)
      return ++entry->users, entry;
  }
  if (!unused) {
    void* const memory = std::malloc(sizeof(Entry));
    if (!memory) throw std::bad_alloc();
    unused = entries_ = new (memory) Entry{entries_};
    unused->writer.watched().next = watched_;
    __atomic_store_n(&watched_, &unused->writer.watched(), __ATOMIC_RELEASE);
  }
  char* const copy = static_cast<char*>(std::realloc(unused->key, key.size()));
  if (!copy) throw std::bad_alloc();
  unused->key = copy;
  unused->key_size = key.copy(copy, key.size());
  unused->users = 1;
  unused->writer.forget();
  return unused;
}

Writers::Share::Share(Writers& writers, const Config& config)
    : writers_(writers),
      entry_(
          writers.acquire(config.directory + '\0' + config.pattern + '\0' + config.layout.header)),
      writer_(&entry_->writer) {}

Writers::Share::~Share() {
  const std::lock_guard lock(writers_.mutex_);
  if (--entry_->users == 0) writer_->close();
}

void Writers::Share::rest() noexcept {
  const std::lock_guard lock(writers_.mutex_);
  if (entry_->users == 1) writer_->close();
}

}  // namespace vmod::binlog

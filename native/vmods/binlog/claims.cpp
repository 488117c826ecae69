#include "claims.hpp"

#include <sys/xattr.h>

#include <cstdio>
#include <cstdlib>
#include <new>

namespace vmod::binlog {
namespace {

constexpr std::string_view attribute_prefix = "user.vmodkit.pattern.";

// Unlike the time of day, nobody sets it. It goes on while the machine sleeps.
Microseconds time_since_boot() noexcept {
  timespec now;
  clock_gettime(CLOCK_BOOTTIME, &now);
  return now.tv_sec * second + now.tv_nsec / 1000;
}

}  // namespace

// From malloc. The VCL's name, the folder and the pattern follow it, each with a NUL, and then the
// header.
struct Claims::Entry {
  const char* texts() const noexcept { return reinterpret_cast<const char*>(this + 1); }

  Entry* next;
  Limits limits;
  std::size_t header_at;
  std::size_t header_size;
  vmodkit::Load load;
  bool is_warm = false;
};

Claims::Share::Share(vmodkit::Context& ctx, const Config& config) : claims_(ctx.process<Claims>()) {
  const std::string& header = config.layout.header;
  const std::string texts = std::string(ctx.vcl_name().view()) + '\0' + config.directory + '\0' +
                            config.pattern + '\0' + header;
  char* const memory = static_cast<char*>(std::malloc(sizeof(Entry) + texts.size()));
  if (!memory) throw std::bad_alloc();
  texts.copy(memory + sizeof(Entry), texts.size());
  const std::lock_guard lock(claims_.mutex_);
  if (!claims_.entries_)
    claims_.clock_ =
        ClockJumps(static_cast<Microseconds>(ctx.now().seconds * second), time_since_boot());
  claims_.entries_ = entry_ = new (memory) Entry{
      claims_.entries_, config.limits, texts.size() - header.size(), header.size(), ctx.load()};
  ++claims_.changes_;
}

Claims::Share::~Share() {
  const std::lock_guard lock(claims_.mutex_);
  Entry** link = &claims_.entries_;
  while (*link != entry_) link = &(*link)->next;
  *link = entry_->next;
  std::free(entry_);
}

void Claims::Share::set_warm(bool is_warm) noexcept {
  const std::lock_guard lock(claims_.mutex_);
  claims_.changes_ += is_warm;
  entry_->is_warm = is_warm;
}

std::vector<Claim> Claims::with_header(std::string_view header) {
  std::vector<Claim> found;
  const std::lock_guard lock(mutex_);
  for (const Entry* entry = entries_; entry; entry = entry->next) {
    const bool counts = entry->is_warm || !entry->load.has_succeeded();
    if (!counts ||
        std::string_view(entry->texts() + entry->header_at, entry->header_size) != header)
      continue;
    Claim& claim = found.emplace_back(
        Claim{.vcl = {}, .directory = {}, .pattern = {}, .limits = entry->limits});
    const char* next = entry->texts();
    for (std::string* text : {&claim.vcl, &claim.directory, &claim.pattern})
      next += (*text = next).size() + 1;
  }
  return found;
}

ClockJumps Claims::note_time(Microseconds now) {
  const std::lock_guard lock(mutex_);
  clock_.note(now, time_since_boot());
  return clock_;
}

void announce_pattern(const Config& config) noexcept {
  const std::string& pattern = config.pattern;
  std::uint32_t sum = 0x811c9dc5;
  for (const unsigned char c : pattern) sum = (sum ^ c) * 0x01000193;
  char name[64];
  std::snprintf(name, sizeof name, "%s%08x", attribute_prefix.data(), sum);
  setxattr(config.directory.c_str(), name, pattern.data(), pattern.size(), XATTR_CREATE);
}

std::vector<std::string> announced_patterns(const std::string& directory) {
  std::vector<std::string> patterns;
  // The kernel's limit for the list of names, and for a value.
  std::string names(1 << 16, '\0'), value(1 << 16, '\0');
  const ssize_t size = listxattr(directory.c_str(), names.data(), names.size());
  for (const char* name = names.data(); name < names.data() + size; name += std::strlen(name) + 1) {
    if (!std::string_view(name).starts_with(attribute_prefix)) continue;
    const ssize_t length = getxattr(directory.c_str(), name, value.data(), value.size());
    if (length > 0) patterns.emplace_back(value, 0, static_cast<std::size_t>(length));
  }
  return patterns;
}

}  // namespace vmod::binlog

#include "key_files.hpp"

#include <openssl/sha.h>

#include <algorithm>
#include <filesystem>
#include <memory>
#include <utility>

#include "ece.vmod.hpp"
#include "files/read.hpp"

namespace vmod::ece {
namespace {

using vmodkit::Context;
using vmodkit::Error;

constexpr std::size_t largest_file = 4 << 20;
constexpr vmodkit::Duration time_between_looks{0.5};

std::string sha256(std::string_view text) {
  unsigned char digest[SHA256_DIGEST_LENGTH];
  if (!SHA256(reinterpret_cast<const unsigned char*>(text.data()), text.size(), digest))
    throw Error("libcrypto cannot compute SHA-256");
  return {std::begin(digest), std::end(digest)};
}

auto lock_origins(Context& ctx) {
  pthread_mutex_t* const mutex = &ctx.process<Origins>().mutex;
  pthread_mutex_lock(mutex);
  return std::unique_ptr<pthread_mutex_t, int (*)(pthread_mutex_t*)>(mutex, pthread_mutex_unlock);
}

}  // namespace

Keys origins_of(Context& ctx) {
  Origins& origins = ctx.process<Origins>();
  return {origins.store, origins.drafts, ctx.load()};
}

void KeyFiles::add(Context& ctx, std::string_view path) {
  if (path.empty()) throw Error("the name of the key file is empty");
  const std::string origin = sha256(std::filesystem::absolute(path).lexically_normal().native());
  for (const File& file : files_) {
    if (file.origin == origin) return;
  }
  File file{std::string(path), origin, std::make_unique<files::Watch>(std::string(path))};
  read(ctx, file);
  if (files_.empty()) {
    ctx.every(time_between_looks, [this](Context& run) {
      for (File& each : files_) follow(run, each);
    });
  }
  files_.push_back(std::move(file));
}

// A file is read only when two looks in a row find it the same, since it may be half written.
void KeyFiles::follow(Context& ctx, File& file) {
  const files::Stamp stamp = file.watch->look();
  if (std::exchange(file.last_seen, stamp) != stamp) {
    file.is_current = false;
    file.digest.clear();
    return;
  }
  if (file.is_current) return;
  try {
    const bool is_settled = stamp.is_settled();
    read(ctx, file);
    file.is_current = is_settled;
    file.last_error.clear();
  } catch (const std::exception& error) {
    counters().key_file_errors.add(1);
    if (std::exchange(file.last_error, error.what()) != error.what())
      ctx.log_error("ece.load_keys: no key was changed: ", error.what());
  }
}

void KeyFiles::read(Context& ctx, File& file) {
  files::Contents contents = files::read_text(file.path, largest_file, "the key file");
  const bool is_first_reading = !ctx.load().has_succeeded();
  if (!is_first_reading) file.watch->require_whole(contents);
  const bool has_line_end = files::Watch::ends_line(contents.data);
  std::string digest = sha256(contents.data);
  const KeyText text(std::move(contents.data), file.path);
  if (is_first_reading) file.last_seen = contents.stamp;
  if (digest == file.digest || contents.stamp != file.last_seen) return;
  refuse_ids_of_other_files(file, text);

  const auto held = lock_origins(ctx);
  // Another VCL follows the same file, and may have stored a newer text by now.
  if (!is_first_reading && files::stamp_of(file.path) != contents.stamp) return;
  file.ids.clear();
  for (const NewKey& key : text.keys()) file.ids.emplace(key.id);
  store(ctx, file, text);
  file.digest = std::move(digest);
  file.watch->note_taken(contents.stamp, has_line_end);
}

void KeyFiles::store(Context& ctx, const File& file, const KeyText& text) const {
  Keys origins = origins_of(ctx);
  // A deleted id keeps this origin, so that the file of an earlier VCL cannot bring it back.
  const std::string deleted = file.origin + '-';
  std::vector<std::string> gone = origins.ids_with(file.origin);
  std::set<std::string, std::less<>> own(gone.begin(), gone.end());
  for (std::string& id : origins.ids_with(deleted)) own.insert(std::move(id));
  std::erase_if(gone, [&](const std::string& id) { return file.ids.contains(id); });
  const auto claimed_at = [&](std::string_view id) {
    const std::optional<KeyFacts> facts = origins.facts(id);
    return facts ? facts->updated : 0;
  };
  std::vector<NewKey> stored = text.keys();
  const std::size_t skipped = std::erase_if(stored, [&](const NewKey& key) {
    return !own.contains(key.id) && claimed_at(key.id) > loaded_at_;
  });

  Keys::of(ctx).replace(stored, gone, ctx.now().seconds);
  const auto claim = [&](std::string_view id, std::string_view origin) {
    origins.store(id, origin, Keys::Expect::either, std::max(loaded_at_, claimed_at(id)));
  };
  for (const NewKey& key : stored) claim(key.id, file.origin);
  for (const std::string& id : gone) claim(id, deleted);
  ctx.log("ece.load_keys: read ", file.path, ": ", stored.size(), " stored, ", gone.size(),
          " deleted");
  if (skipped == 0) return;
  ctx.log_error("ece.load_keys: ", file.path, " no longer speaks for ", skipped,
                " of its ids, because a later VCL has set them; to use the file, load it again");
}

void KeyFiles::note_change(Context& ctx, std::string_view id) const {
  if (ctx.load().has_succeeded()) return;
  const auto held = lock_origins(ctx);
  const std::optional<KeyFacts> facts = origins_of(ctx).facts(id);
  if (facts && facts->updated < loaded_at_)
    origins_of(ctx).store(id, "the VCL itself", Keys::Expect::either, loaded_at_);
}

void KeyFiles::refuse_ids_of_other_files(const File& file, const KeyText& text) const {
  for (const File& other : files_) {
    if (&other == &file) continue;
    for (const NewKey& key : text.keys()) {
      if (!other.ids.contains(key.id)) continue;
      throw Error(file.path, ":", text.line_of(key.id), ": this id is also in ", other.path,
                  "; remove it from one of the two files");
    }
  }
}

}  // namespace vmod::ece

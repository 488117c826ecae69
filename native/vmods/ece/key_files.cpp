#include "key_files.hpp"

#include <openssl/sha.h>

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
  File file{std::string(path), origin};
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
  const files::Stamp stamp = files::stamp_of(file.path);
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
  std::string digest = sha256(contents.data);
  const KeyText text(std::move(contents.data), file.path);
  const bool is_first_reading = !ctx.load().has_succeeded();
  if (is_first_reading) file.last_seen = contents.stamp;
  if (digest == file.digest || contents.stamp != file.last_seen) return;
  refuse_ids_of_other_files(file, text);

  decltype(file.ids) ids;
  std::vector<NewKey> origins;
  for (const NewKey& key : text.keys()) {
    ids.emplace(key.id);
    origins.push_back({key.id, file.origin});
  }
  const auto held = lock_origins(ctx);
  // Another VCL follows the same file, and may have stored a newer text by now.
  if (!is_first_reading && files::stamp_of(file.path) != contents.stamp) return;
  std::vector<std::string> gone = origins_of(ctx).ids_with(file.origin);
  std::erase_if(gone, [&](const std::string& id) { return ids.contains(id); });
  Keys::of(ctx).replace(text.keys(), gone, ctx.now().seconds);
  origins_of(ctx).replace(origins, gone, 0);
  file.ids = std::move(ids);
  file.digest = std::move(digest);
  ctx.log("ece.load_keys: read ", file.path, ": ", origins.size(), " stored, ", gone.size(),
          " deleted");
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

#include "ece.vmod.hpp"

#include <openssl/crypto.h>

#include "calls.hpp"
#include "coding.hpp"
#include "id_text.hpp"
#include "key_files.hpp"
#include "keys.hpp"
#include "timefmt/timefmt.hpp"

namespace vmod::ece {

using vmodkit::Blob;
using vmodkit::Bytes;
using vmodkit::Context;
using vmodkit::String;

namespace {

std::string_view checked(Context& ctx, String id) {
  if (!id) ctx.fail("the key id is unset");
  if (id.view().size() > max_id_size) ctx.fail("a key id has at most 255 bytes");
  return id.view();
}

void store(Context& ctx, String id, Blob key, Keys::Expect expect) {
  if (key.size() < min_key_size || key.size() > max_key_size) {
    ctx.fail("a key has 16 to ", max_key_size, " bytes, not ", key.size());
  }
  if (Keys::of(ctx).store(checked(ctx, id), key.view(), expect, ctx.now().seconds))
    return ctx.vcl<KeyFiles>().note_change(ctx, id.view());
  if (expect == Keys::Expect::absent) ctx.fail("the key \"", id, "\" exists already");
  ctx.fail("there is no key \"", id, "\"");
}

KeyFacts facts_of(Context& ctx, String id) {
  std::optional<KeyFacts> facts = Keys::of(ctx).facts(checked(ctx, id));
  if (!facts) ctx.fail("there is no key \"", id, "\"");
  return std::move(*facts);
}

}  // namespace

class encrypter {
 public:
  encrypter(Context& ctx, String name, Bytes rs, String key_hdr) {
    if (rs.count < static_cast<vmodkit::Int>(min_record_size) || rs.count > UINT32_MAX) {
      ctx.fail("rs must be from 18 bytes to just under 4GB, not ", rs.count);
    }
    if (!vmodkit::is_header_name(key_hdr.view()))
      ctx.fail("key_hdr \"", key_hdr, "\" is not a header's name");
    setup_->name = name.view();
    setup_->record_size = static_cast<std::uint32_t>(rs.count);
    setup_->key_header = key_hdr.view();
    add_encrypter(ctx, setup_);
  }

  void encrypt(Context& ctx, String id) { encrypt_with(ctx, *setup_, id); }
  void create_stats(Context& ctx) { setup_->create_stats(ctx); }
  const std::shared_ptr<Setup>& setup() const noexcept { return setup_; }

 private:
  const std::shared_ptr<Setup> setup_ = std::make_shared<Setup>();
};

class decrypter {
 public:
  decrypter(Context& ctx, String name, Bytes chunksz, Bytes max_rs) {
    if (chunksz.count < 1 || chunksz.count > 16 << 20)
      ctx.fail("chunksz must be from 1B to 16MB, not ", chunksz.count);
    if (max_rs.count != 0 && max_rs.count < static_cast<vmodkit::Int>(min_record_size)) {
      ctx.fail("max_rs must be at least 18 bytes, or 0B for no limit");
    }
    setup_->name = name.view();
    setup_->chunk_size = static_cast<std::size_t>(chunksz.count);
    setup_->max_record_size = static_cast<std::uint64_t>(max_rs.count);
    add_decrypter(ctx, setup_);
  }

  void decrypt(Context& ctx) { decrypt_with(ctx, *setup_); }
  void create_stats(Context& ctx) { setup_->create_stats(ctx); }
  const std::shared_ptr<Setup>& setup() const noexcept { return setup_; }

 private:
  const std::shared_ptr<Setup> setup_ = std::make_shared<Setup>();
};

void on_event(Context& ctx, vmodkit::Event event) {
  if (event == vmodkit::Event::discard) {
    try {
      Keys::of(ctx).close_draft();
    } catch (...) {
      origins_of(ctx).close_draft();
      throw;
    }
    origins_of(ctx).close_draft();
  }
  if (event != vmodkit::Event::load) return;
  ctx.vcl<Algorithms>();
  make_secret(ctx);
  Defaults& defaults = ctx.vcl<Defaults>();
  defaults = {encrypter(ctx, "ece_encrypt", {4096}, "X-ECE-Key-ID").setup(),
              decrypter(ctx, "ece_decrypt", {16384}, {1048576}).setup()};
  defaults.encrypter->create_stats(ctx);
  defaults.decrypter->create_stats(ctx);
  add_filters_of_calls(ctx, defaults.decrypter);
}

void encrypt(Context& ctx, String id) { encrypt_with(ctx, *ctx.vcl<Defaults>().encrypter, id); }
void decrypt(Context& ctx) { decrypt_with(ctx, *ctx.vcl<Defaults>().decrypter); }

void add_key(Context& ctx, String id, Blob key) { store(ctx, id, key, Keys::Expect::absent); }
void update_key(Context& ctx, String id, Blob key) { store(ctx, id, key, Keys::Expect::present); }
void set_key(Context& ctx, String id, Blob key) { store(ctx, id, key, Keys::Expect::either); }

void load_keys(Context& ctx, String file) { ctx.vcl<KeyFiles>().add(ctx, file.view()); }

void delete_key(Context& ctx, String id) {
  if (!Keys::of(ctx).remove(checked(ctx, id))) ctx.fail("there is no key \"", id, "\"");
  ctx.vcl<KeyFiles>().note_change(ctx, id.view());
}

bool key_exists(Context& ctx, String id) { return id && Keys::of(ctx).facts(id.view()); }

vmodkit::Time key_added(Context& ctx, String id) { return {facts_of(ctx, id).added}; }
vmodkit::Time key_updated(Context& ctx, String id) { return {facts_of(ctx, id).updated}; }

void dump_keys(Context& ctx, DumpKeysTz tz) {
  const auto written = [tz](double time) {
    if (tz == DumpKeysTz::UTC) return timefmt::format("%FT%T.%3NZ", time, timefmt::Zone::utc);
    std::string text = timefmt::format("%FT%T.%3N%z", time, timefmt::Zone::local);
    return text.insert(text.size() - 2, ":");
  };
  const bool is_client = ctx.subroutine() == vmodkit::Subroutine::synth;
  ctx.set({is_client ? vmodkit::Http::resp : vmodkit::Http::beresp, "Content-Type"}, "text/csv");
  for (const KeyFacts& key : Keys::of(ctx).list()) {
    ctx.synthetic(csv_field(key.id), ',', written(key.added), ',', written(key.updated), '\n');
  }
}

String libcrypto_version(Context&) { return String::borrow(OpenSSL_version(OPENSSL_VERSION)); }

String version(Context&) { return String::borrow(declared_version); }

}  // namespace vmod::ece

#include "filters.hpp"

#include <utility>

#include <vmodkit/ascii.hpp>
#include <vmodkit/filter.hpp>

#include "decoder.hpp"
#include "encoder.hpp"
#include "keys.hpp"

namespace vmod::ece {
namespace {

using vmodkit::Counter;
using vmodkit::FilterContext;
using vmodkit::Output;
using vmodkit::String;

constexpr std::string_view coding = "aes128gcm";

// By Fault.
constexpr Counter Counters::*fault_counters[] = {
    &Counters::no_key_id,    &Counters::unknown_key,     &Counters::partial_content,
    &Counters::short_header, &Counters::bad_record_size, &Counters::no_record,
    &Counters::short_record, &Counters::bad_tag,         &Counters::reordered,
    &Counters::no_delimiter, &Counters::early_end,       &Counters::no_end};
static_assert(std::size(fault_counters) == static_cast<std::size_t>(Fault::no_end) + 1);

using vmodkit::ascii::is_same_word;

std::string_view bare_list(std::string_view list) noexcept {
  return vmodkit::ascii::trimmed(list, {" ", "\t", ","});
}

// The codings of all Content-Encoding headers, as one list.
std::string codings_of(FilterContext& ctx) {
  std::string list;
  ctx.for_each_header(ctx.response(), [&](std::string_view name, String value) {
    if (is_same_word(name, "Content-Encoding")) list.append(", ").append(bare_list(value.view()));
  });
  return std::string(bare_list(list));
}

void set_codings(FilterContext& ctx, std::string_view list) {
  const vmodkit::Header header{ctx.response(), "Content-Encoding"};
  ctx.unset(header);
  if (!bare_list(list).empty()) ctx.set(header, bare_list(list));
}

Cipher cipher_for(const Keys& keys, const Algorithms& algorithms, Cipher::Direction direction,
                  std::string_view id, std::string_view salt) {
  std::optional<Cipher> cipher = keys.cipher(id, algorithms, direction, salt);
  if (cipher) return std::move(*cipher);
  // The id comes from outside, and the log goes to terminals.
  std::string shown(id.substr(0, max_id_size));
  for (char& c : shown) c = static_cast<unsigned char>(c) < ' ' || c == 0x7f ? '?' : c;
  throw Refusal(Fault::unknown_key, "there is no key \"" + shown + "\"");
}

// What both directions do around their codec: refuse a part of a body, and count.
template <class Codec>
class Counting : public vmodkit::Filter, Sink {
 protected:
  explicit Counting(std::shared_ptr<Setup> setup) : setup_(std::move(setup)) {}

  // Fills `codec_`, and changes the headers.
  virtual void begin(FilterContext& ctx) = 0;

  bool start(FilterContext& ctx) override {
    count(&Counters::ops, 1);
    counted(nullptr, [&] {
      if (ctx.status() == 206) {
        throw Refusal(Fault::partial_content, "the body is only a range; unset bereq.http.Range");
      }
      begin(ctx);
    });
    return true;
  }

  std::optional<Codec> codec_;

 private:
  void data(std::string_view bytes, Output& output) final {
    count(&Counters::bytes_in, bytes.size());
    counted(&output, [&] { codec_->data(bytes, *this); });
  }

  void finish(Output& output) final {
    counted(&output, [&] { codec_->finish(*this); });
  }

  char* reserve(std::size_t size) final {
    in_output_ = true;
    char* const room = output_->reserve(size);
    in_output_ = false;
    return room;
  }

  void commit(std::size_t size) final {
    output_->commit(size);
    uncounted_ += size;
  }

  void count(Counter Counters::*counter, std::uint64_t amount) noexcept {
    (counters().*counter).add(amount);
    if (setup_->stats) (**setup_->stats.*counter).add(amount);
  }

  template <class Step>
  void counted(Output* output, Step step) {
    output_ = output;
    try {
      step();
    } catch (const Refusal& refusal) {
      count(fault_counters[static_cast<int>(refusal.fault)], 1);
      throw;
    } catch (...) {
      // A client that hangs up is no failure of ours.
      if (!in_output_) count(&Counters::other_failures, 1);
      throw;
    }
    count(&Counters::bytes_out, std::exchange(uncounted_, 0));
  }

  const std::shared_ptr<Setup> setup_;
  Output* output_ = nullptr;
  std::uint64_t uncounted_ = 0;
  bool in_output_ = false;
};

// The state of a top request.
struct Page {
  bool encrypted = false;
};

class Encrypting final : public Counting<Encoder> {
 public:
  Encrypting(std::shared_ptr<Setup> setup, std::uint32_t record_size, std::string key_header)
      : Counting(std::move(setup)), record_size_(record_size), key_header_(std::move(key_header)) {}

 private:
  bool start(FilterContext& ctx) override {
    if (ctx.response() == vmodkit::Http::resp) {
      // An include goes through the filter of its page, and must not be a message of its own.
      bool& encrypted = ctx.top<Page>().encrypted;
      if (ctx.is_include() && encrypted) return false;
      if (!ctx.is_include()) encrypted = true;
    }
    return Counting::start(ctx);
  }

  void begin(FilterContext& ctx) override {
    String id = ctx.get({ctx.response(), key_header_});
    if (!id) id = ctx.get({ctx.request(), key_header_});
    if (!id)
      throw Refusal(Fault::no_key_id, "neither the response nor the request has " + key_header_);
    const auto random = random_salt();
    const std::string_view salt(random.data(), random.size());
    codec_.emplace(cipher_for(Keys::of(ctx), ctx.vcl<Algorithms>(), Cipher::Direction::encrypt,
                              id.view(), salt),
                   salt, record_size_, id.view());

    set_codings(ctx, codings_of(ctx).append(", ").append(coding));
    if (const auto length = ctx.input_length()) ctx.promise_length(codec_->length_for(*length));
    // With a new salt each time, the ranges of two responses do not fit together.
    if (ctx.response() == vmodkit::Http::resp) ctx.unset({ctx.response(), "Accept-Ranges"});
  }

  const std::uint32_t record_size_;
  const std::string key_header_;
};

class Decrypting final : public Counting<Decoder> {
 public:
  Decrypting(std::shared_ptr<Setup> setup, std::size_t chunk_size, std::uint64_t max_record_size)
      : Counting(std::move(setup)), chunk_size_(chunk_size), max_record_size_(max_record_size) {}

 private:
  // A body without the label is decrypted too. Letting it pass would let anyone forge one.
  void begin(FilterContext& ctx) override {
    const auto find = [keys = Keys::of(ctx), &algorithms = ctx.vcl<Algorithms>()](
                          std::string_view id, std::string_view salt) {
      return cipher_for(keys, algorithms, Cipher::Direction::decrypt, id, salt);
    };
    codec_.emplace(find, max_record_size_);
    ctx.set_chunk_size(chunk_size_);

    const std::string list = codings_of(ctx);
    const std::size_t last = list.rfind(',') + 1;
    if (is_same_word(bare_list(std::string_view(list).substr(last)), coding))
      set_codings(ctx, list.substr(0, last));
  }

  const std::size_t chunk_size_;
  const std::uint64_t max_record_size_;
};

template <class Kind, class... Args>
std::shared_ptr<Setup> add(vmodkit::Context& ctx, std::string_view name, Args... args) {
  auto setup = std::make_shared<Setup>();
  setup->name = name;
  vmodkit::add_filter<Kind>(ctx, name, setup, args...);
  return setup;
}

}  // namespace

std::shared_ptr<Setup> add_encrypter(vmodkit::Context& ctx, std::string_view name,
                                     std::uint32_t record_size, std::string key_header) {
  return add<Encrypting>(ctx, name, record_size, key_header);
}

std::shared_ptr<Setup> add_decrypter(vmodkit::Context& ctx, std::string_view name,
                                     std::size_t chunk_size, std::uint64_t max_record_size) {
  return add<Decrypting>(ctx, name, chunk_size, max_record_size);
}

}  // namespace vmod::ece

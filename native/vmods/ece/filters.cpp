#include "filters.hpp"

#include <utility>

#include <vmodkit/ascii.hpp>
#include <vmodkit/filter.hpp>

#include "decoder.hpp"
#include "encoder.hpp"
#include "headers.hpp"
#include "id_text.hpp"
#include "keys.hpp"
#include "plan.hpp"

namespace vmod::ece {
namespace {

using vmodkit::Counter;
using vmodkit::FilterContext;
using vmodkit::Output;
using vmodkit::String;

// By Fault.
constexpr Counter Counters::*fault_counters[] = {
    &Counters::no_key_id,    &Counters::unknown_key,     &Counters::partial_content,
    &Counters::short_header, &Counters::bad_record_size, &Counters::no_record,
    &Counters::short_record, &Counters::bad_tag,         &Counters::reordered,
    &Counters::no_delimiter, &Counters::early_end,       &Counters::no_end};
static_assert(std::size(fault_counters) == static_cast<std::size_t>(Fault::no_end) + 1);

using vmodkit::ascii::is_same_word;

vmodkit::Header codings_header(const FilterContext& ctx) noexcept {
  return {ctx.response(), "Content-Encoding"};
}

Cipher cipher_for(const Keys& keys, const Algorithms& algorithms, Cipher::Direction direction,
                  std::string_view id, std::string_view salt) {
  std::optional<Cipher> cipher = keys.cipher(id, algorithms, direction, salt);
  if (cipher) return std::move(*cipher);
  throw Refusal(Fault::unknown_key,
                "there is no key \"" + visible(id.substr(0, max_id_size)) + "\"");
}

// What both directions do around their codec: refuse a part of a body, and count.
template <class Codec>
class Counting : public vmodkit::Filter, Sink {
 protected:
  explicit Counting(const std::shared_ptr<Setup>& setup) : setup_(setup.get()) {}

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

  const Setup* setup_;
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

  Output* output_ = nullptr;
  std::uint64_t uncounted_ = 0;
  bool in_output_ = false;
};

// The state of a top request.
struct Page {
  bool encrypted = false;
};

class Encrypting : public Counting<Encoder> {
 public:
  explicit Encrypting(const std::shared_ptr<Setup>& setup) : Counting(setup) {}

 protected:
  bool start(FilterContext& ctx) override {
    ctx.guard_delivery();
    if (ctx.response() == vmodkit::Http::resp) {
      // An include goes through the filter of its page, and must not be a message of its own.
      bool& encrypted = ctx.top<Page>().encrypted;
      if (ctx.is_include() && encrypted) return false;
      if (ctx.is_include()) ctx.fail("this include is to be encrypted, and its page is not");
      encrypted = true;
    }
    return Counting::start(ctx);
  }

  virtual String key_id(FilterContext& ctx) {
    const std::string& header = setup_->key_header;
    if (const String id = ctx.get({ctx.response(), header})) return id;
    const String id = ctx.get({ctx.request(), header});
    if (!id) throw Refusal(Fault::no_key_id, "neither the response nor the request has " + header);
    // No filter runs on a 304, so the backend's own Vary would replace ours in a revalidation.
    if (ctx.response() == vmodkit::Http::beresp && ctx.get({ctx.response(), "Vary"})) {
      ctx.unset({ctx.response(), "ETag"});
      ctx.unset({ctx.response(), "Last-Modified"});
    }
    add_vary(ctx, ctx.response(), header);
    return id;
  }

 private:
  void begin(FilterContext& ctx) final {
    const String id = key_id(ctx);
    const auto random = random_salt();
    const std::string_view salt(random.data(), random.size());
    codec_.emplace(cipher_for(Keys::of(ctx), ctx.vcl<Algorithms>(), Cipher::Direction::encrypt,
                              id.view(), salt),
                   salt, setup_->record_size, id.view());

    set_list(ctx, codings_header(ctx),
             list_of(ctx, codings_header(ctx)).append(", ").append(coding));
    if (const auto length = ctx.input_length()) ctx.promise_length(codec_->length_for(*length));
    // With a new salt each time, the ranges of two responses do not fit together.
    if (ctx.response() == vmodkit::Http::resp) ctx.unset({ctx.response(), "Accept-Ranges"});
  }
};

class Decrypting : public Counting<Decoder> {
 public:
  explicit Decrypting(const std::shared_ptr<Setup>& setup) : Counting(setup) {}

 protected:
  // The codings that are left after decryption. None if the body lacks the label.
  static std::optional<std::string> inner_codings(FilterContext& ctx) {
    const std::string list = list_of(ctx, codings_header(ctx));
    std::string_view rest = list;
    return is_same_word(take_last(rest), coding) ? std::optional<std::string>(rest) : std::nullopt;
  }

 private:
  // A body without the label is decrypted too. Letting it pass would let anyone forge one.
  void begin(FilterContext& ctx) final {
    const auto find = [keys = Keys::of(ctx), &algorithms = ctx.vcl<Algorithms>()](
                          std::string_view id, std::string_view salt) {
      return cipher_for(keys, algorithms, Cipher::Direction::decrypt, id, salt);
    };
    codec_.emplace(find, setup_->max_record_size);
    ctx.set_chunk_size(setup_->chunk_size);
    if (const auto inner = inner_codings(ctx)) set_list(ctx, codings_header(ctx), *inner);
  }
};

bool stays_as_stored(FilterContext& ctx, const Plan& plan) noexcept {
  return ctx.response() == vmodkit::Http::resp && !ctx.is_include() && plan.is_stored_for_client();
}

class PlannedEncrypting final : public Encrypting {
 public:
  PlannedEncrypting() : Encrypting(nullptr) {}

 private:
  bool start(FilterContext& ctx) override {
    const Plan& plan = ctx.task<Plan>();
    setup_ = plan.encrypter;
    if (!setup_) ctx.fail("only a call of encrypt() can use this filter, and a rollback undoes it");
    ctx.guard_delivery();
    return !stays_as_stored(ctx, plan) && Encrypting::start(ctx);
  }

  String key_id(FilterContext& ctx) override { return ctx.task<Plan>().id; }
};

class PlannedDecrypting final : public Decrypting {
 public:
  using Decrypting::Decrypting;

 private:
  bool start(FilterContext& ctx) override {
    const Plan& plan = ctx.task<Plan>();
    if (plan.decrypter) setup_ = plan.decrypter;
    if (ctx.response() == vmodkit::Http::resp) {
      ctx.guard_delivery();
      if (plan.stored == Plan::Stored::checked || stays_as_stored(ctx, plan)) return false;
      if (!inner_codings(ctx))
        ctx.fail("the body is not encrypted, and ece.decrypt() has not checked it in the fetch");
    }
    return Decrypting::start(ctx);
  }

  void on_empty_body(FilterContext& ctx) override {
    const bool needs_body = ctx.status() == 200 || (ctx.status() != 304 && inner_codings(ctx));
    if (needs_body && ctx.task<Plan>().stored == Plan::Stored::unknown)
      ctx.fail("the encrypted body is missing");
  }
};

}  // namespace

void add_encrypter(vmodkit::Context& ctx, std::shared_ptr<Setup> setup) {
  vmodkit::add_filter<Encrypting>(ctx, setup->name, setup);
}

void add_decrypter(vmodkit::Context& ctx, std::shared_ptr<Setup> setup) {
  vmodkit::add_filter<Decrypting>(ctx, setup->name, setup);
}

void add_filters_of_calls(vmodkit::Context& ctx, std::shared_ptr<Setup> default_decrypter) {
  vmodkit::add_filter<PlannedEncrypting>(ctx, Plan::encrypting_filter);
  vmodkit::add_filter<PlannedDecrypting>(ctx, Plan::decrypting_filter, default_decrypter);
}

}  // namespace vmod::ece

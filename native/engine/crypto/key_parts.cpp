#include "key_parts.hpp"

#include <openssl/core_names.h>
#include <openssl/objects.h>
#include <openssl/param_build.h>

#include <vector>

#include "../native.hpp"

namespace vmodkit::engine::crypto {
namespace {

struct Part {
  std::string_view in_jwk;
  const char* in_library;
};

constexpr Part rsa_parts[] = {
    {"n", OSSL_PKEY_PARAM_RSA_N},          {"e", OSSL_PKEY_PARAM_RSA_E},
    {"d", OSSL_PKEY_PARAM_RSA_D},          {"p", OSSL_PKEY_PARAM_RSA_FACTOR1},
    {"q", OSSL_PKEY_PARAM_RSA_FACTOR2},    {"dp", OSSL_PKEY_PARAM_RSA_EXPONENT1},
    {"dq", OSSL_PKEY_PARAM_RSA_EXPONENT2}, {"qi", OSSL_PKEY_PARAM_RSA_COEFFICIENT1},
};

constexpr Part ecdsa_parts[] = {
    {"x", OSSL_PKEY_PARAM_EC_PUB_X},
    {"y", OSSL_PKEY_PARAM_EC_PUB_Y},
    {"d", OSSL_PKEY_PARAM_PRIV_KEY},
};

// Collects a key's parts in one call. The views must last until der() returns.
class KeyBuilder {
 public:
  KeyBuilder() { require(builder_ != nullptr); }

  void add_number(const char* name, std::string_view bytes) {
    numbers_.push_back(number_from(bytes));
    require(OSSL_PARAM_BLD_push_BN(builder_.get(), name, numbers_.back().get()));
  }

  void add_bytes(const char* name, std::string_view bytes) {
    require(OSSL_PARAM_BLD_push_octet_string(builder_.get(), name, data_of(bytes), bytes.size()));
  }

  void add_text(const char* name, const char* text) {
    require(OSSL_PARAM_BLD_push_utf8_string(builder_.get(), name, text, 0));
  }

  std::string der(const char* algorithm, Visibility visibility) {
    const Owned<OSSL_PARAM, OSSL_PARAM_free> parts(OSSL_PARAM_BLD_to_param(builder_.get()));
    const KeyContext context(EVP_PKEY_CTX_new_from_name(nullptr, algorithm, nullptr));
    require(parts && context && EVP_PKEY_fromdata_init(context.get()) == 1);
    const int selection =
        visibility == Visibility::public_key ? EVP_PKEY_PUBLIC_KEY : EVP_PKEY_KEYPAIR;
    EVP_PKEY* made = nullptr;
    const bool is_made = EVP_PKEY_fromdata(context.get(), &made, selection, parts.get()) == 1;
    const Owned<EVP_PKEY, EVP_PKEY_free> key(made);
    if (!is_made)
      throw Thrown{"DataError", std::string("the data is no valid ") + algorithm + " key"};
    return der_of(visibility, key.get());
  }

 private:
  Owned<OSSL_PARAM_BLD, OSSL_PARAM_BLD_free> builder_{OSSL_PARAM_BLD_new()};
  std::vector<Number> numbers_;
};

std::string ed25519_part(const Key& key, std::string_view name) {
  const auto read = name == "d" ? EVP_PKEY_get_raw_private_key : EVP_PKEY_get_raw_public_key;
  std::string bytes(key.kind.size, '\0');
  size_t size = bytes.size();
  require(read(key.handle.get(), room_of(bytes), &size) == 1);
  return bytes;
}

}  // namespace

std::string rsa_key_from(std::span<const std::string_view> numbers) {
  if (numbers.size() != 2 && numbers.size() != std::size(rsa_parts))
    throw Thrown{"DataError", "an RSA key has two numbers or eight"};
  KeyBuilder builder;
  for (size_t at = 0; at < numbers.size(); ++at)
    builder.add_number(rsa_parts[at].in_library, numbers[at]);
  return builder.der("RSA", numbers.size() == 2 ? Visibility::public_key : Visibility::private_key);
}

std::string curve_key_from(const KeyKind& kind, std::string_view point,
                           std::optional<std::string_view> secret) {
  const bool is_ecdsa = kind.family == Family::ecdsa;
  const bool is_point = is_ecdsa
                            ? point.size() == 1 + kind.size || point.size() == 1 + 2 * kind.size
                            : point.size() == kind.size;
  if (kind.family == Family::rsa || !is_point || (secret && secret->size() != kind.size))
    throw Thrown{"DataError", std::string("the key has the wrong length for ") + kind.name};
  KeyBuilder builder;
  builder.add_bytes(OSSL_PKEY_PARAM_PUB_KEY, point);
  if (is_ecdsa) builder.add_text(OSSL_PKEY_PARAM_GROUP_NAME, OBJ_nid2sn(kind.nid));
  if (secret && is_ecdsa) builder.add_number(OSSL_PKEY_PARAM_PRIV_KEY, *secret);
  if (secret && !is_ecdsa) builder.add_bytes(OSSL_PKEY_PARAM_PRIV_KEY, *secret);
  return builder.der(is_ecdsa ? "EC" : "ED25519",
                     secret ? Visibility::private_key : Visibility::public_key);
}

std::string key_part(const Key& key, std::string_view name) {
  if (key.kind.family == Family::ed25519) return ed25519_part(key, name);
  using Parts = std::span<const Part>;
  for (const Part& part : key.kind.family == Family::rsa ? Parts(rsa_parts) : Parts(ecdsa_parts)) {
    if (part.in_jwk != name) continue;
    const Number number = number_of(key, part.in_library);
    if (number) return bytes_of(number.get(), key.kind.size);
  }
  throw Thrown{"OperationError", "the key has no such part"};
}

}  // namespace vmodkit::engine::crypto

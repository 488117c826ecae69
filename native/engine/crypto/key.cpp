#include "key.hpp"

#include <openssl/core_names.h>
#include <openssl/x509.h>

#include "../native.hpp"

namespace vmodkit::engine::crypto {
namespace {

// Nothing can interrupt libcrypto. Within these bounds, an operation takes a few milliseconds.
constexpr size_t most_der_bytes = 8192;
constexpr int least_rsa_bits = 1024;
constexpr int most_public_rsa_bits = 8192;
constexpr int most_private_rsa_bits = 4096;
constexpr int most_exponent_bits = 33;

constexpr KeyKind kinds[] = {
    {"RSA", Family::rsa, NID_rsaEncryption, 0},
    {"P-256", Family::ecdsa, NID_X9_62_prime256v1, 32},
    {"P-384", Family::ecdsa, NID_secp384r1, 48},
    {"P-521", Family::ecdsa, NID_secp521r1, 66},
    {"Ed25519", Family::ed25519, NID_ED25519, 32},
};

using PrivateKeyInfo = Owned<PKCS8_PRIV_KEY_INFO, PKCS8_PRIV_KEY_INFO_free>;

[[noreturn]] void throw_malformed(Visibility visibility) {
  throw Thrown{"DataError", visibility == Visibility::public_key
                                ? "the data is not a valid public key (SPKI in DER, not PEM)"
                                : "the data is not a valid private key (PKCS #8 in DER, not PEM)"};
}

[[noreturn]] void throw_unknown_kind() {
  throw Thrown{"NotSupportedError",
               "the key is not plain RSA, Ed25519, or on the named curve P-256, P-384 or P-521"};
}

void free_sequence(ASN1_SEQUENCE_ANY* sequence) noexcept {
  sk_ASN1_TYPE_pop_free(sequence, ASN1_TYPE_free);
}

// Reads only the algorithm's identifier. To decode a large key of another kind may take seconds.
const KeyKind& declared_kind(Visibility visibility, std::string_view der) {
  const unsigned char* cursor = data_of(der);
  const Owned<ASN1_SEQUENCE_ANY, free_sequence> fields(
      d2i_ASN1_SEQUENCE_ANY(nullptr, &cursor, static_cast<long>(der.size())));
  if (!fields || cursor != data_of(der) + der.size()) throw_malformed(visibility);
  const ASN1_TYPE* field =
      sk_ASN1_TYPE_value(fields.get(), visibility == Visibility::public_key ? 0 : 1);
  const Owned<X509_ALGOR, X509_ALGOR_free> algorithm(
      static_cast<X509_ALGOR*>(ASN1_TYPE_unpack_sequence(ASN1_ITEM_rptr(X509_ALGOR), field)));
  if (!algorithm) throw_malformed(visibility);

  const ASN1_OBJECT* identifier = nullptr;
  int parameter_type = 0;
  const void* parameter = nullptr;
  X509_ALGOR_get0(&identifier, &parameter_type, &parameter, algorithm.get());
  const bool has_curve =
      OBJ_obj2nid(identifier) == NID_X9_62_id_ecPublicKey && parameter_type == V_ASN1_OBJECT;
  const int nid = OBJ_obj2nid(has_curve ? static_cast<const ASN1_OBJECT*>(parameter) : identifier);
  for (const KeyKind& kind : kinds) {
    if (kind.nid == nid && has_curve == (kind.family == Family::ecdsa)) return kind;
  }
  throw_unknown_kind();
}

EVP_PKEY* decode(Visibility visibility, std::string_view der) {
  const unsigned char* cursor = data_of(der);
  const long size = static_cast<long>(der.size());
  if (visibility == Visibility::public_key) return d2i_PUBKEY(nullptr, &cursor, size);
  const PrivateKeyInfo info(d2i_PKCS8_PRIV_KEY_INFO(nullptr, &cursor, size));
  return info ? EVP_PKCS82PKEY(info.get()) : nullptr;
}

// libcrypto's own check tests for primes, which takes too long.
void check_rsa(Visibility visibility, const Key& key) {
  const bool is_public = visibility == Visibility::public_key;
  const Number modulus = number_of(key, OSSL_PKEY_PARAM_RSA_N);
  const Number exponent = number_of(key, OSSL_PKEY_PARAM_RSA_E);
  if (!modulus || !exponent) throw_malformed(visibility);
  const int bits = BN_num_bits(modulus.get());
  const int most_bits = is_public ? most_public_rsa_bits : most_private_rsa_bits;
  if (bits < least_rsa_bits || bits > most_bits) {
    throw Thrown{"NotSupportedError", "the RSA key has " + std::to_string(bits) +
                                          " bits, and must have " + std::to_string(least_rsa_bits) +
                                          " to " + std::to_string(most_bits)};
  }
  if (BN_num_bits(exponent.get()) > most_exponent_bits) {
    throw Thrown{"NotSupportedError", "the RSA key's public exponent has more than " +
                                          std::to_string(most_exponent_bits) + " bits"};
  }
  // With the exponent 1, anyone could sign.
  if (!BN_is_odd(modulus.get()) || !BN_is_odd(exponent.get()) || BN_is_one(exponent.get()))
    throw Thrown{"DataError", "the RSA key's modulus and exponent must be odd, and more than 1"};
  if (is_public) return;

  if (number_of(key, OSSL_PKEY_PARAM_RSA_FACTOR3))
    throw Thrown{"NotSupportedError", "the RSA key has more than two primes"};
  for (const char* name : {OSSL_PKEY_PARAM_RSA_D, OSSL_PKEY_PARAM_RSA_FACTOR1,
                           OSSL_PKEY_PARAM_RSA_FACTOR2, OSSL_PKEY_PARAM_RSA_EXPONENT1,
                           OSSL_PKEY_PARAM_RSA_EXPONENT2, OSSL_PKEY_PARAM_RSA_COEFFICIENT1}) {
    const Number number = number_of(key, name);
    if (!number || BN_is_zero(number.get()) || BN_cmp(number.get(), modulus.get()) >= 0)
      throw Thrown{"DataError", "a private number of the RSA key is out of range"};
  }
}

void check_ecdsa(Visibility visibility, const Key& key) {
  // A private key may name a second curve inside.
  char curve[32];
  if (!EVP_PKEY_get_group_name(key.handle.get(), curve, sizeof curve, nullptr) ||
      OBJ_sn2nid(curve) != key.kind.nid)
    throw_unknown_kind();
  const KeyContext context(EVP_PKEY_CTX_new_from_pkey(nullptr, key.handle.get(), nullptr));
  require(context != nullptr);
  const auto check =
      visibility == Visibility::public_key ? EVP_PKEY_public_check_quick : EVP_PKEY_check;
  if (check(context.get()) != 1)
    throw Thrown{"DataError", std::string("the key is not valid on the curve ") + key.kind.name};
  // Web Crypto exports every point in this form.
  require(EVP_PKEY_set_utf8_string_param(key.handle.get(),
                                         OSSL_PKEY_PARAM_EC_POINT_CONVERSION_FORMAT,
                                         OSSL_PKEY_EC_POINT_CONVERSION_FORMAT_UNCOMPRESSED));
}

}  // namespace

const KeyKind& kind_named(std::string_view name) {
  for (const KeyKind& kind : kinds) {
    if (kind.name == name) return kind;
  }
  throw_unknown_kind();
}

Key parse_key(Visibility visibility, std::string_view der) {
  if (der.size() > most_der_bytes)
    throw Thrown{"DataError",
                 "the key is longer than " + std::to_string(most_der_bytes) + " bytes"};
  Key key{declared_kind(visibility, der), nullptr};
  key.handle.reset(decode(visibility, der));
  if (!key.handle) throw_malformed(visibility);
  if (key.kind.family == Family::rsa) check_rsa(visibility, key);
  if (key.kind.family == Family::ecdsa) check_ecdsa(visibility, key);
  return key;
}

std::string der_of(Visibility visibility, const EVP_PKEY* key) {
  if (visibility == Visibility::public_key) return der_from(i2d_PUBKEY, key);
  const PrivateKeyInfo info(EVP_PKEY2PKCS8(key));
  require(info != nullptr);
  return der_from(i2d_PKCS8_PRIV_KEY_INFO, info.get());
}

Number number_of(const Key& key, const char* name) {
  BIGNUM* number = nullptr;
  EVP_PKEY_get_bn_param(key.handle.get(), name, &number);
  return Number(number);
}

}  // namespace vmodkit::engine::crypto

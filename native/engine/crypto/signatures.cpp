#include "signatures.hpp"

#include <openssl/ec.h>
#include <openssl/rsa.h>

#include "hashes.hpp"

namespace vmodkit::engine::crypto {
namespace {

using Operation = Owned<EVP_MD_CTX, EVP_MD_CTX_free>;
using Pair = Owned<ECDSA_SIG, ECDSA_SIG_free>;

Operation begin(const Scheme& scheme, decltype(EVP_DigestSignInit) init) {
  const Family family = scheme.key.kind.family;
  const EVP_MD* hash = family == Family::ed25519 ? nullptr : hash_named(scheme.hash);
  Operation operation(EVP_MD_CTX_new());
  EVP_PKEY_CTX* settings = nullptr;
  require(operation &&
          init(operation.get(), &settings, hash, nullptr, scheme.key.handle.get()) == 1);
  if (family == Family::rsa && scheme.salt_length) {
    require(EVP_PKEY_CTX_set_rsa_padding(settings, RSA_PKCS1_PSS_PADDING) > 0 &&
            EVP_PKEY_CTX_set_rsa_pss_saltlen(settings, *scheme.salt_length) > 0);
  }
  return operation;
}

// libcrypto has ECDSA's two numbers in DER. Web Crypto has them side by side, each of one size.
std::string side_by_side(std::string_view der, size_t size) {
  const unsigned char* cursor = data_of(der);
  const Pair pair(d2i_ECDSA_SIG(nullptr, &cursor, static_cast<long>(der.size())));
  require(pair != nullptr);
  return bytes_of(ECDSA_SIG_get0_r(pair.get()), size) +
         bytes_of(ECDSA_SIG_get0_s(pair.get()), size);
}

std::string in_der(std::string_view signature, size_t size) {
  const Pair pair(ECDSA_SIG_new());
  require(pair != nullptr);
  Number r = number_from(signature.substr(0, size));
  Number s = number_from(signature.substr(size));
  ECDSA_SIG_set0(pair.get(), r.release(), s.release());
  return der_from(i2d_ECDSA_SIG, pair.get());
}

}  // namespace

std::string sign(const Scheme& scheme, std::string_view data) {
  const Operation operation = begin(scheme, EVP_DigestSignInit);
  size_t size = static_cast<size_t>(EVP_PKEY_get_size(scheme.key.handle.get()));
  std::string result(size, '\0');
  require(EVP_DigestSign(operation.get(), room_of(result), &size, data_of(data), data.size()) == 1);
  result.resize(size);
  const KeyKind& kind = scheme.key.kind;
  return kind.family == Family::ecdsa ? side_by_side(result, kind.size) : result;
}

bool verify(const Scheme& scheme, std::string_view data, std::string_view signature) {
  const KeyKind& kind = scheme.key.kind;
  const size_t size = kind.family == Family::rsa
                          ? static_cast<size_t>(EVP_PKEY_get_size(scheme.key.handle.get()))
                          : 2 * kind.size;
  if (signature.size() != size) return false;
  const std::string given =
      kind.family == Family::ecdsa ? in_der(signature, kind.size) : std::string(signature);
  const Operation operation = begin(scheme, EVP_DigestVerifyInit);
  return EVP_DigestVerify(operation.get(), data_of(given), given.size(), data_of(data),
                          data.size()) == 1;
}

}  // namespace vmodkit::engine::crypto

// The functions that src/engine/web/crypto/natives.ts calls. That file names their arguments.
#include <openssl/crypto.h>

#include <vector>

#include "../context/natives.hpp"
#include "ciphers.hpp"
#include "hashes.hpp"
#include "key_cache.hpp"
#include "key_parts.hpp"
#include "signatures.hpp"

namespace vmodkit::engine {
namespace {

using namespace crypto;

Visibility visibility_of(const NativeCall& call) {
  return call.boolean(1) ? Visibility::private_key : Visibility::public_key;
}

std::shared_ptr<const Key> key_of(const NativeCall& call) {
  return cached_key(visibility_of(call), call.bytes(0));
}

Scheme scheme_of(const NativeCall& call, const Key& key) {
  if (call.is_nullish(2)) return {key, call.text(1), std::nullopt};
  // To libcrypto, a negative length means that any length will do.
  const double length = call.number(2);
  if (!(length >= 0 && length <= EVP_PKEY_get_size(key.handle.get())))
    throw Thrown{"OperationError", "saltLength is too large for the key"};
  return {key, call.text(1), static_cast<int>(length)};
}

void run_digest(NativeCall& call) { call.return_bytes(digest(call.text(0), call.bytes(1))); }

void sign_hmac(NativeCall& call) {
  call.return_bytes(hmac(call.text(1), call.bytes(0), call.bytes(2)));
}

void verify_hmac(NativeCall& call) {
  const std::string right = hmac(call.text(1), call.bytes(0), call.bytes(2));
  const std::string_view given = call.bytes(3);
  call.return_boolean(given.size() == right.size() &&
                      CRYPTO_memcmp(given.data(), right.data(), right.size()) == 0);
}

void run_sign(NativeCall& call) {
  const auto key = cached_key(Visibility::private_key, call.bytes(0));
  call.return_bytes(sign(scheme_of(call, *key), call.bytes(3)));
}

void run_verify(NativeCall& call) {
  const auto key = cached_key(Visibility::public_key, call.bytes(0));
  call.return_boolean(verify(scheme_of(call, *key), call.bytes(3), call.bytes(4)));
}

void key_kind(NativeCall& call) { call.return_text(key_of(call)->kind.name); }

void key_der(NativeCall& call) {
  call.return_bytes(der_of(visibility_of(call), key_of(call)->handle.get()));
}

void run_key_part(NativeCall& call) { call.return_bytes(key_part(*key_of(call), call.text(2))); }

void rsa_key(NativeCall& call) {
  std::vector<std::string_view> numbers;
  while (!call.is_nullish(numbers.size())) numbers.push_back(call.bytes(numbers.size()));
  call.return_bytes(rsa_key_from(numbers));
}

void curve_key(NativeCall& call) {
  const auto secret = call.is_nullish(2) ? std::nullopt : std::optional(call.bytes(2));
  call.return_bytes(curve_key_from(kind_named(call.text(0)), call.bytes(1), secret));
}

AesWork aes_work_of(const NativeCall& call) {
  return {call.boolean(0), call.bytes(1), call.bytes(2), call.bytes(3)};
}

void run_aes_cbc(NativeCall& call) { call.return_bytes(aes_cbc(aes_work_of(call))); }

void run_aes_gcm(NativeCall& call) {
  call.return_bytes(aes_gcm(aes_work_of(call), call.bytes(4), index_in(call, 5, UINT32_MAX)));
}

Derivation derivation_of(NativeCall& call) {
  return {call.text(0), call.bytes(1), call.bytes(2), index_in(call, 3, UINT32_MAX)};
}

void run_hkdf(NativeCall& call) { call.return_bytes(hkdf(derivation_of(call), call.bytes(4))); }

void run_pbkdf2(NativeCall& call) {
  const std::size_t most_rounds = call.call().keeps_changes() ? 2'000'000 : 200'000;
  const std::size_t iterations = index_in(call, 4, std::size_t{UINT32_MAX} + 1);
  call.return_bytes(pbkdf2(derivation_of(call), iterations, most_rounds));
}

template <void (*run)(NativeCall&)>
constexpr Native native(std::string_view name) {
  const auto with_library = [](NativeCall& call) {
    const LibraryUse use;
    run(call);
  };
  return {name, with_library, true};
}

constexpr Native natives[] = {
    native<run_digest>("crypto.digest"),      native<sign_hmac>("crypto.signHmac"),
    native<verify_hmac>("crypto.verifyHmac"), native<run_sign>("crypto.sign"),
    native<run_verify>("crypto.verify"),      native<key_kind>("crypto.keyKind"),
    native<key_der>("crypto.keyDer"),         native<run_key_part>("crypto.keyPart"),
    native<rsa_key>("crypto.rsaKey"),         native<curve_key>("crypto.curveKey"),
    native<run_aes_cbc>("crypto.aesCbc"),     native<run_aes_gcm>("crypto.aesGcm"),
    native<run_hkdf>("crypto.hkdf"),          native<run_pbkdf2>("crypto.pbkdf2"),
};

}  // namespace

std::span<const Native> crypto_natives() noexcept { return natives; }

}  // namespace vmodkit::engine

// Times one pass of the codec or of a bare EVP loop over 1 MiB at a time. Prints seconds per byte.
#include <openssl/evp.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "decoder.hpp"
#include "encoder.hpp"

namespace {

using namespace vmod::ece;

constexpr std::size_t body_size = 1 << 20, record_size = 4096;
constexpr int rounds = 200;
const std::string key(16, 'k'), salt(16, 's');
const Algorithms algorithms;

struct Buffer final : Sink {
  char* reserve(std::size_t) override { return bytes.data() + size; }
  void commit(std::size_t more) override { size += more; }

  std::string bytes = std::string(2 * body_size, '\0');
  std::size_t size = 0;
};

void encode(std::string_view plain, Buffer& output) {
  output.size = 0;
  Encoder encoder({algorithms, Cipher::Direction::encrypt, key, salt}, salt, record_size, "");
  encoder.data(plain, output);
  encoder.finish(output);
}

void decode(std::string_view message, Buffer& output) {
  output.size = 0;
  Decoder decoder(
      [](auto, auto own_salt) {
        return Cipher(algorithms, Cipher::Direction::decrypt, key, own_salt);
      },
      0);
  decoder.data(message, output);
  decoder.finish(output);
  if (output.size != body_size) std::abort();
}

// The least that any use of GCM does for each record: a nonce, one update and a tag.
void bare(std::string_view plain, Buffer& output) {
  const auto* in = reinterpret_cast<const unsigned char*>(plain.data());
  auto* out = reinterpret_cast<unsigned char*>(output.bytes.data());
  const std::unique_ptr<EVP_CIPHER_CTX, Free> owner(EVP_CIPHER_CTX_new());
  EVP_CIPHER_CTX* const context = owner.get();
  unsigned char nonce[12] = {}, tag[16];
  int size = 0;
  bool ok = EVP_EncryptInit_ex2(context, algorithms.aes.get(), in, nullptr, nullptr);
  for (std::size_t at = 0; at < body_size; at += record_size, ++nonce[0]) {
    ok = ok && EVP_EncryptInit_ex2(context, nullptr, nullptr, nonce, nullptr) &&
         EVP_EncryptUpdate(context, out + at, &size, in + at, record_size) &&
         EVP_EncryptFinal_ex(context, tag, &size) &&
         EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, sizeof tag, tag);
  }
  if (!ok) std::abort();
}

}  // namespace

int main(int, char** argv) {
  const std::string what = argv[1], plain(body_size, 'x');
  Buffer message, output;
  encode(plain, message);
  const auto pass = what == "encode" ? encode : what == "decode" ? decode : bare;
  const std::string_view input =
      what == "decode" ? std::string_view(message.bytes.data(), message.size) : plain;
  const auto start = std::chrono::steady_clock::now();
  for (int round = 0; round < rounds; ++round) pass(input, output);
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
  std::printf("%g\n", spent.count() / rounds / body_size);
}

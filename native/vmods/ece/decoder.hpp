#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "coding.hpp"

namespace vmod::ece {

// Decrypts one message. It commits a record only after its tag, and throws a Refusal otherwise.
class Decoder {
 public:
  using CipherFor = std::function<Cipher(std::string_view key_id, std::string_view salt)>;

  // A `max_record_size` of 0 allows any. Memory is taken only as a record's bytes arrive.
  Decoder(CipherFor cipher_for, std::uint64_t max_record_size)
      : cipher_for_(std::move(cipher_for)), max_record_size_(max_record_size) {}

  void data(std::string_view bytes, Sink& sink);
  void finish(Sink& sink);

 private:
  bool gather(std::string_view& bytes, std::size_t size);
  void read_header(std::string_view& bytes);
  void read_record(std::string_view record, Sink& sink);
  bool opens(std::string_view record, std::uint64_t sequence, char* plain);
  [[noreturn]] void refuse_tag(std::string_view record, char* scratch);
  [[noreturn]] void refuse_record(Fault fault, const std::string& problem) const;

  const CipherFor cipher_for_;
  const std::uint64_t max_record_size_;
  std::optional<Cipher> cipher_;
  std::size_t record_size_ = 0;
  // The part of the header or of a record that has come so far.
  std::string pending_;
  std::string last_;  // the content of the final record
  std::uint64_t sequence_ = 0;
  bool ended_ = false;
};

}  // namespace vmod::ece

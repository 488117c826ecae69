#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "coding.hpp"

namespace vmod::ece {

// Encrypts one message, without padding. It holds no input back, whatever the record size: only a
// full record's delimiter waits until it is known whether more follows.
class Encoder {
 public:
  Encoder(Cipher cipher, std::string_view salt, std::uint32_t record_size, std::string_view key_id);

  std::uint64_t length_for(std::uint64_t plain_length) const noexcept;

  void data(std::string_view plain, Sink& sink);
  void finish(Sink& sink);

 private:
  void begin(Sink& sink);
  void end_record(char delimiter, Sink& sink);

  Cipher cipher_;
  std::string header_;
  const std::size_t capacity_;  // of a record, for content
  std::size_t filled_ = 0;
  std::uint64_t records_ = 0;  // that have begun
};

}  // namespace vmod::ece

// What the encoder and the decoder of the aes128gcm coding share.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>

#include "cipher.hpp"

namespace vmod::ece {

// The salt, the record size and the length of the key id, which follows.
inline constexpr std::size_t fixed_header_size = salt_size + 4 + 1;
inline constexpr std::size_t max_id_size = 255;

// A record ends with a delimiter, any padding, and the tag.
inline constexpr char more_delimiter = 1, final_delimiter = 2;
inline constexpr std::size_t record_overhead = 1 + tag_size;
inline constexpr std::size_t min_record_size = record_overhead + 1;

// Where the result goes. Only what is committed counts.
class Sink {
 public:
  virtual char* reserve(std::size_t size) = 0;
  virtual void commit(std::size_t size) = 0;

 protected:
  ~Sink() = default;
};

enum class Fault {
  no_key_id,
  unknown_key,
  partial_content,
  short_header,
  record_size,
  no_record,
  short_record,
  bad_tag,
  reordered,
  no_delimiter,
  early_end,
  no_end,
};

struct Refusal : std::runtime_error {
  Refusal(Fault kind, const std::string& message) : runtime_error(message), fault(kind) {}

  Fault fault;
};

}  // namespace vmod::ece

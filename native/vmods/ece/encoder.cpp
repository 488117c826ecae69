#include "encoder.hpp"

#include <algorithm>
#include <utility>

namespace vmod::ece {
namespace {

// The most that is asked of the sink at once.
constexpr std::size_t slice_size = 32 * 1024;

}  // namespace

Encoder::Encoder(Cipher cipher, std::string_view salt, std::uint32_t record_size,
                 std::string_view key_id)
    : cipher_(std::move(cipher)), header_(salt), capacity_(record_size - record_overhead) {
  for (int shift = 24; shift >= 0; shift -= 8) header_ += static_cast<char>(record_size >> shift);
  header_.append(1, static_cast<char>(key_id.size())).append(key_id);
}

std::uint64_t Encoder::length_for(std::uint64_t plain_length) const noexcept {
  const std::uint64_t records =
      std::max<std::uint64_t>(1, (plain_length + capacity_ - 1) / capacity_);
  return header_.size() + plain_length + records * record_overhead;
}

void Encoder::begin(Sink& sink) {
  if (records_ > 0) return;
  sink.commit(header_.copy(sink.reserve(header_.size()), header_.size()));
  cipher_.begin_record(records_++);
}

void Encoder::end_record(char delimiter, Sink& sink) {
  char* const end = sink.reserve(record_overhead);
  cipher_.update({&delimiter, 1}, end);
  cipher_.write_tag(end + 1);
  sink.commit(record_overhead);
}

void Encoder::data(std::string_view plain, Sink& sink) {
  begin(sink);
  while (!plain.empty()) {
    if (filled_ == capacity_) {
      end_record(more_delimiter, sink);
      cipher_.begin_record(records_++);
      filled_ = 0;
    }
    const std::string_view slice = plain.substr(0, std::min(capacity_ - filled_, slice_size));
    cipher_.update(slice, sink.reserve(slice.size()));
    sink.commit(slice.size());
    filled_ += slice.size();
    plain.remove_prefix(slice.size());
  }
}

void Encoder::finish(Sink& sink) {
  begin(sink);
  end_record(final_delimiter, sink);
}

}  // namespace vmod::ece

#include "decoder.hpp"

#include <algorithm>

namespace vmod::ece {
namespace {

using std::to_string;

// How far the place of a record that does not open is looked for, only to name the fault.
constexpr std::uint64_t search_distance = 64;
constexpr std::size_t search_bytes = 2 << 20;

const char* const no_end_message = "the body ends without a final delimiter";

}  // namespace

// Whether `pending_` has at least `size` bytes now.
bool Decoder::gather(std::string_view& bytes, std::size_t size) {
  const std::string_view taken = bytes.substr(0, size - std::min(size, pending_.size()));
  pending_ += taken;
  bytes.remove_prefix(taken.size());
  return pending_.size() >= size;
}

void Decoder::read_header(std::string_view& bytes) {
  if (!gather(bytes, fixed_header_size)) return;
  std::uint32_t size = 0;
  for (char byte : pending_.substr(salt_size, 4))
    size = size << 8 | static_cast<unsigned char>(byte);
  if (size < min_record_size) {
    throw Refusal(Fault::record_size, "the record size " + to_string(size) + " is below 18");
  }
  if (max_record_size_ != 0 && size > max_record_size_) {
    throw Refusal(Fault::record_size, "the record size " + to_string(size) + " is above max_rs (" +
                                          to_string(max_record_size_) + ")");
  }
  const auto id_size = static_cast<unsigned char>(pending_[fixed_header_size - 1]);
  if (!gather(bytes, fixed_header_size + id_size)) return;

  const std::string_view header = pending_;
  cipher_.emplace(cipher_for_(header.substr(fixed_header_size), header.substr(0, salt_size)));
  record_size_ = size;
  pending_.clear();
}

bool Decoder::opens(std::string_view record, std::uint64_t sequence, char* plain) {
  cipher_->begin_record(sequence);
  cipher_->update(record.substr(0, record.size() - tag_size), plain);
  return cipher_->has_tag(record.substr(record.size() - tag_size));
}

void Decoder::refuse_record(Fault fault, const std::string& problem) const {
  throw Refusal(fault, "record " + to_string(sequence_) + " " + problem);
}

void Decoder::refuse_tag(std::string_view record, char* scratch) {
  const std::uint64_t reach =
      std::min<std::uint64_t>(search_distance, search_bytes / record.size());
  for (std::uint64_t other = sequence_ - std::min(sequence_, reach); other <= sequence_ + reach;
       ++other) {
    if (other != sequence_ && opens(record, other, scratch)) {
      refuse_record(Fault::reordered,
                    "is out of order: it was written as record " + to_string(other));
    }
  }
  refuse_record(Fault::bad_tag, "has a bad tag: it is damaged, or the key is wrong");
}

void Decoder::read_record(std::string_view record, Sink& sink) {
  if (record.size() < record_overhead)
    refuse_record(Fault::short_record, "is too short to hold a tag");
  const std::size_t size = record.size() - tag_size;
  char* const plain = sink.reserve(size);
  if (!opens(record, sequence_, plain)) refuse_tag(record, plain);

  const std::size_t end = std::string_view(plain, size).find_last_not_of('\0');
  if (end == std::string_view::npos ||
      (plain[end] != more_delimiter && plain[end] != final_delimiter)) {
    refuse_record(Fault::no_delimiter, "has no delimiter");
  }
  ended_ = plain[end] == final_delimiter;
  if (!ended_ && record.size() < record_size_) throw Refusal(Fault::no_end, no_end_message);
  // The last record waits for the end of the body, which alone shows that it is the last.
  if (ended_) {
    last_.assign(plain, end);
  } else {
    sink.commit(end);
  }
  ++sequence_;
}

void Decoder::data(std::string_view bytes, Sink& sink) {
  if (!cipher_) read_header(bytes);
  while (!bytes.empty()) {
    if (ended_)
      throw Refusal(Fault::early_end, "a final delimiter stands before the end of the body");
    if (pending_.empty() && bytes.size() >= record_size_) {
      read_record(bytes.substr(0, record_size_), sink);
      bytes.remove_prefix(record_size_);
    } else if (gather(bytes, record_size_)) {
      read_record(pending_, sink);
      pending_.clear();
    }
  }
}

void Decoder::finish(Sink& sink) {
  if (!cipher_) throw Refusal(Fault::short_header, "the body ends inside its header");
  if (!pending_.empty()) read_record(pending_, sink);
  if (sequence_ == 0) throw Refusal(Fault::no_record, "the body has a header but no record");
  if (!ended_) throw Refusal(Fault::no_end, no_end_message);
  if (!last_.empty()) sink.commit(last_.copy(sink.reserve(last_.size()), last_.size()));
}

}  // namespace vmod::ece

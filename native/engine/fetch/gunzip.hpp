#pragma once

#include <zlib.h>

#include <new>
#include <string_view>

#include "../held_body.hpp"

namespace vmodkit::engine::fetch {

// Unpacks a body as it arrives. libcurl's own decoder takes half of a stream for a whole one.
class Gunzip {
 public:
  Gunzip() {
    if (inflateInit2(&stream_, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  }
  Gunzip(const Gunzip&) = delete;
  ~Gunzip() { inflateEnd(&stream_); }

  void add(std::string_view piece, HeldBody& body) {
    stream_.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(piece.data()));
    stream_.avail_in = static_cast<uInt>(piece.size());
    while (stream_.avail_in > 0 || (!is_whole_ && stream_.avail_out == 0)) {
      // Another member may follow the first.
      if (is_whole_) inflateReset(&stream_);
      stream_.next_out = reinterpret_cast<Bytef*>(plain_);
      stream_.avail_out = sizeof plain_;
      const int status = inflate(&stream_, Z_NO_FLUSH);
      if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
        throw Error("the response's gzip is damaged");
      is_whole_ = status == Z_STREAM_END;
      body.append({plain_, sizeof plain_ - stream_.avail_out}, "the response's body");
    }
  }

  bool is_whole() const noexcept { return is_whole_; }

 private:
  z_stream stream_ = {};
  bool is_whole_ = true;
  char plain_[16 * 1024];
};

}  // namespace vmodkit::engine::fetch

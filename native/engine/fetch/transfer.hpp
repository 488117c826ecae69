#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "../held_body.hpp"
#include "../native.hpp"
#include "../wait/waiter.hpp"
#include "address.hpp"
#include "gunzip.hpp"

namespace vmodkit::engine::fetch {

struct Order {
  std::string method;
  Address address;
  // See header_text.hpp.
  std::string_view header_lines;
  std::optional<std::string_view> body;
  // The socket of a test that answers in the server's place, or null.
  const char* stand_in;
};

// One request and its whole response. It follows no redirect, and belongs to one call.
class Transfer {
 public:
  Transfer(CURLM* multi, Waiter& waiter, Order order);
  Transfer(const Transfer&) = delete;
  ~Transfer();

  bool is(const CURL* handle) const noexcept { return handle == easy_.get(); }
  void end(CURLcode code) noexcept { code_ = code; }

  // The status, the reason, and then the name and the value of each header. Throws if the transfer
  // has failed.
  std::vector<std::string> head() const;
  std::string take_body() noexcept { return body_.take(); }

 private:
  template <class Value>
  void set(CURLoption option, Value value) {
    require(curl_easy_setopt(easy_.get(), option, value));
  }
  void set_request(const Order& order);
  void set_trust();
  void add_header(const std::string& line);

  template <void (Transfer::*take)(std::string_view)>
  static std::size_t receive(char* bytes, std::size_t, std::size_t size, void* self) noexcept;
  void take_head_line(std::string_view line);
  void take_body_piece(std::string_view piece);
  bool is_gzip() const;
  static int before_request(void* self, char*, char*, int, int) noexcept;
  static int before_lookup(void*, void*, void* self) noexcept;

  CURLM* const multi_;
  const Address address_;
  const Waiter::Milliseconds timeout_;
  Charge charge_, gunzip_charge_;
  HeldBody request_body_, body_;
  std::unique_ptr<Gunzip> gunzip_;
  HeaderList headers_;
  bool may_be_repeated_, was_sent_ = false, has_body_ = false, began_lookup_ = false;
  std::string reason_;
  std::size_t head_size_ = 0;
  // Why one of our callbacks has stopped the transfer.
  std::optional<Error> refusal_;
  char error_[CURL_ERROR_SIZE] = {};
  CURLcode code_ = CURLE_FAILED_INIT;
  // It points to the members above.
  Easy easy_;
};

}  // namespace vmodkit::engine::fetch

#pragma once

#include <string>

#include "curl.hpp"

namespace vmodkit::engine::fetch {

// A URL as libcurl reads it. The origin is checked on this very object, so that a difference
// between libcurl's parser and that of `URL` cannot lead to another server.
class Address {
 public:
  explicit Address(const std::string& text) : url_(made(curl_url())) {
    const bool is_read = text.find('\0') == text.npos &&
                         curl_url_set(get(), CURLUPART_URL, text.c_str(),
                                      CURLU_DISALLOW_USER | CURLU_PATH_AS_IS) == CURLUE_OK;
    const std::string scheme = is_read ? part(CURLUPART_SCHEME) : "";
    if (scheme != "http" && scheme != "https") throw Error("this is not a URL of http or https");
    origin_ = scheme + "://" + part(CURLUPART_HOST);
    const std::string port = part(CURLUPART_PORT, CURLU_NO_DEFAULT_PORT);
    if (!port.empty()) origin_ += ":" + port;
  }

  CURLU* get() const noexcept { return url_.get(); }
  const std::string& origin() const noexcept { return origin_; }

  std::string part(CURLUPart which, unsigned flags = 0) const {
    char* text = nullptr;
    if (curl_url_get(get(), which, &text, flags) == CURLUE_OUT_OF_MEMORY) throw std::bad_alloc();
    const std::unique_ptr<char, Release<curl_free>> owned(text);
    return text ? text : "";
  }

 private:
  std::unique_ptr<CURLU, Release<curl_url_cleanup>> url_;
  std::string origin_;
};

}  // namespace vmodkit::engine::fetch

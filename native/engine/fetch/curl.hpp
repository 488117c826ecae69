// libcurl's handles, and its errors as exceptions.
#pragma once

#include <curl/curl.h>

#include <memory>
#include <new>

#include <vmodkit/error.hpp>

namespace vmodkit::engine::fetch {

template <auto release>
struct Release {
  void operator()(auto* handle) const noexcept { release(handle); }
};

using Easy = std::unique_ptr<CURL, Release<curl_easy_cleanup>>;
// It keeps the connections of its finished transfers open.
using Multi = std::unique_ptr<CURLM, Release<curl_multi_cleanup>>;
using HeaderList = std::unique_ptr<curl_slist, Release<curl_slist_free_all>>;

template <class Handle>
Handle* made(Handle* handle) {
  if (!handle) throw std::bad_alloc();
  return handle;
}

inline void require(CURLcode code) {
  if (code != CURLE_OK) throw Error("libcurl failed: ", curl_easy_strerror(code));
}

inline void require(CURLMcode code) {
  if (code != CURLM_OK) throw Error("libcurl failed: ", curl_multi_strerror(code));
}

}  // namespace vmodkit::engine::fetch

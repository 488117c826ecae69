#pragma once

#include <vmodkit/context.hpp>

#include "filters.hpp"

namespace vmod::ece {

// Task state: what encrypt() and decrypt() have asked for. Their two filters act on it.
struct Plan {
  static constexpr std::string_view encrypting_filter = "ece.encrypt",
                                    decrypting_filter = "ece.decrypt";

  // What the calls in the fetch have done to the object that is being delivered.
  enum class Stored { unknown, checked, encrypted };

  // The body is stored just as the client must get it.
  bool is_stored_for_client() const noexcept {
    return stored == Stored::encrypted && encrypter && stored_id == id_in_hex;
  }

  // The number of restarts or retries when the plan was begun.
  vmodkit::Int attempt = -1;
  const Setup* decrypter = nullptr;
  const Setup* encrypter = nullptr;
  vmodkit::String id = {};
  std::string id_in_hex = {};
  Stored stored = Stored::unknown;
  // Also in hexadecimal.
  std::string stored_id = {};
};

}  // namespace vmod::ece

#pragma once

#include <string>

#include "backends.hpp"

namespace host {

// The headers are in the task's beresp.
struct Fetched {
  int status = 0;
  std::string reason;
  std::string body;
};

// Resolves the backend, and fetches from the responder that it leads to. Throws a Failure.
Fetched fetch_from(Task& task, const Backend& backend);

}  // namespace host

// What the Node host keeps for host/request.h.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "vcl.hpp"

namespace host {

// Part of a task.
struct ClientRequest {
  std::optional<std::string_view> body;
  bool is_body_cached = false;
  // A responder has read a body that was not cached.
  bool is_body_taken = false;
  std::string hash_input;
  // What a purge finds.
  std::int64_t cached_objects = 0;
  int socket = -1;
  // What a SUB has returned during the last call that ran one.
  std::optional<std::string> action;
  int running_subs = 0;
};

// Part of a VCL.
struct Invalidations {
  struct Purge {
    double ttl, grace, keep;
  };
  std::vector<std::string> bans;
  std::vector<Purge> purges;
};

// As in VCL, the entry with the longest prefix decides. It lasts as long as its VCL.
class Acl {
 public:
  // "192.0.2.0/24", "!192.0.2.7" or "::1". Throws std::invalid_argument.
  void add(std::string_view entry);
  bool matches(const vmk_ip& ip) const noexcept;

 private:
  struct Entry {
    vmk_ip network;
    unsigned bits;
    bool is_excluded;
  };
  std::vector<Entry> entries_;
};

// It lasts as long as its VCL.
struct Sub {
  std::string name;
  // Returns the action, if any. An exception fails the task.
  std::function<std::optional<std::string>(Task&)> body;
  mutable bool is_running = false;
};

}  // namespace host

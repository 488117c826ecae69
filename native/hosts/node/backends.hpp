// The backends of a VCL in Node. None of them connects to anything.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "vcl.hpp"

namespace host {

// What make_backend() was given, without the pointers.
struct MadeBackend {
  vmk_backend_options options;
  std::string path;
  std::string host_header;
};

// A test's backend, one that the module made, a director or a responder. Its address is the SDK's
// handle.
struct Backend : std::enable_shared_from_this<Backend> {
  std::string name;
  // Backends::first_id, plus its place in Backends::all.
  std::uint64_t id = 0;
  // As set by backend.set_health.
  std::optional<bool> health;
  // When it was made, or when a look at its health last gave another answer than the one before.
  mutable double changed = 0;
  mutable bool was_healthy = true;
  std::optional<MadeBackend> made;
  // A director has the first, and a responder the second.
  const vmk_director_calls* calls = nullptr;
  const vmk_responder_calls* responder = nullptr;
  void* self = nullptr;
  // A module may drop a reference on any thread.
  std::atomic<std::size_t> holds = 0;
  // The module has made it, and has dropped it.
  std::atomic<bool> is_deleted = false;
};

// Lasts as long as the VCL, and so do all its backends and probes.
struct Backends {
  Backends();
  Backend& add(Task& task, std::string name);

  // Far from that of any other VCL.
  const std::uint64_t first_id;
  std::vector<std::shared_ptr<Backend>> all;
  std::vector<std::unique_ptr<std::string>> probes;
  // How many callbacks of directors are running.
  int callbacks = 0;
};

struct Member {
  std::string name;
  bool healthy;
  double weight;
};

// What backend.list -p would show.
std::vector<Member> members_of(Task& task, const Backend& backend);

}  // namespace host

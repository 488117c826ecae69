#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <memory_resource>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "extras.hpp"
#include "link.h"

namespace host {

class Vcl;

inline constexpr std::size_t default_workspace = 64 * 1024;

struct Record {
  const char* tag;
  std::string text;
};

}  // namespace host

// A task: one request, or vcl_init, or vcl_fini. Only its VCL's thread touches it.
struct vmk_ctx {
  vmk_ctx(host::Vcl& owner, std::size_t workspace_bytes);
  ~vmk_ctx() { end(); }

  // Destroys the task's state and forgets the rest, so that the object can serve another task.
  void end() noexcept;

  // Memory for what the caller passes in. It lasts as long as the task, and is not the workspace.
  char* hold(std::size_t size) { return static_cast<char*>(held.allocate(size, alignof(void*))); }
  const char* hold(std::string_view text);

  host::Vcl& vcl;
  vmk_subroutine subroutine = VMK_SUB_SYNTH;
  bool is_background = false;
  // See request_end.hpp.
  bool is_watched = false;
  // It was begun for one call, and may so become vcl_init for a constructor.
  bool is_brief = false;
  // The clock at the task's first use of `now`, and the time that a test has set in its place.
  std::optional<double> now, set_time;

  const std::size_t workspace_size;
  const std::unique_ptr<char[]> workspace;
  std::size_t workspace_used = 0;

  alignas(void*) char first_block[2048];
  std::pmr::monotonic_buffer_resource held{first_block, sizeof first_block};
  std::vector<const char*> literals;

  // Each message's "Name: value" lines.
  std::array<std::vector<const char*>, VMK_HTTP_BERESP + 1> messages;
  std::string body;
  std::vector<host::Record> log;
  std::optional<std::string> failure;

  // The body that this task filters, if it does.
  std::unique_ptr<vmk_stream> stream;

  // They end after the module's own state.
  host::Extras extras;
  void* task_state = nullptr;
  void* top_state = nullptr;
};

namespace host {

using Task = vmk_ctx;

extern const vmk_node_host functions;

}  // namespace host

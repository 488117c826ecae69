#include <cstring>

#include "runtime.hpp"

namespace vmodkit {

static void* try_workspace(vmk_ctx* ctx, std::size_t size, std::size_t alignment) noexcept {
  const std::size_t slack = alignment > alignof(void*) ? alignment - alignof(void*) : 0;
  const std::size_t needed = size > SIZE_MAX - slack ? SIZE_MAX : size + slack;
  char* memory = static_cast<char*>(vmk_alloc(ctx, needed ? needed : 1));
  if (!memory) return nullptr;
  return memory + (-reinterpret_cast<std::uintptr_t>(memory) & (alignment - 1));
}

void* detail::workspace(vmk_ctx* ctx, std::size_t size, std::size_t alignment) {
  void* const memory = try_workspace(ctx, size, alignment);
  if (!memory) throw_out_of_workspace();
  return memory;
}

void* Context::allocate_aligned(std::size_t count, std::size_t size,
                                std::size_t alignment) noexcept {
  return try_workspace(ctx_, count > SIZE_MAX / size ? SIZE_MAX : count * size, alignment);
}

void Context::require_no_nul(std::string_view view) {
  if (view.find('\0') != view.npos) throw Error("a STRING cannot hold a NUL byte");
}

String Context::concat(Strands strands) {
  std::size_t size = 0;
  for (String piece : strands) size += piece.view().size();
  char* const text = static_cast<char*>(detail::workspace(ctx_, size + 1));
  char* end = text;
  for (String piece : strands) end = copy(end, piece.view());
  *end = '\0';
  return String::borrow(text);
}

Strands Context::strands(std::initializer_list<String> pieces) {
  const char** const list = allocate<const char*>(pieces.size());
  const char** next = list;
  for (String piece : pieces) *next++ = piece.c_str();
  return Strands(list, pieces.size());
}

Blob Context::blob(const void* data, std::size_t size) {
  if (size == 0) return Blob::borrow("", 0);
  return Blob::borrow(std::memcpy(detail::workspace(ctx_, size), data, size), size);
}

}  // namespace vmodkit

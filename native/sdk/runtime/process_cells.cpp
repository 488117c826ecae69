// Where the copies of modules in one process meet.
//
// Copies share no symbol, and any of them may be unloaded, so the list of cells hangs from a page
// that belongs to none: a named anonymous mapping, which a later copy finds in /proc/self/maps.
// Builds from different releases of vmodkit meet here, so `Cell` and the page's name never change.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "runtime.hpp"

#define VMK_PAGE_NAME "vmodkit-process-state"

namespace vmodkit::detail {
namespace {

struct Cell {
  Cell* next;
  char* name;
  void* value;
};

// False if the list of mappings cannot be read: a second page must not be made then.
bool find_page(void*& page) noexcept {
  std::FILE* maps = std::fopen("/proc/self/maps", "re");
  if (!maps) return false;
  char* line = nullptr;
  std::size_t capacity = 0;
  while (!page && getline(&line, &capacity, maps) > 0) {
    if (!std::strstr(line, "/memfd:" VMK_PAGE_NAME)) continue;
    page = reinterpret_cast<void*>(static_cast<std::uintptr_t>(std::strtoull(line, nullptr, 16)));
  }
  const bool complete = !std::ferror(maps);
  std::free(line);
  std::fclose(maps);
  return complete;
}

void* make_page() noexcept {
  const int file = memfd_create(VMK_PAGE_NAME, MFD_CLOEXEC);
  if (file < 0) return nullptr;
  void* page = MAP_FAILED;
  if (ftruncate(file, sizeof(Cell*)) == 0) {
    page = mmap(nullptr, sizeof(Cell*), PROT_READ | PROT_WRITE, MAP_PRIVATE, file, 0);
  }
  close(file);
  return page == MAP_FAILED ? nullptr : page;
}

Cell** cell_list() noexcept {
  static void* page = nullptr;
  if (!page && find_page(page) && !page) page = make_page();
  return static_cast<Cell**>(page);
}

}  // namespace
}  // namespace vmodkit::detail

void** vmk_process_cell(const char* name) noexcept {
  using vmodkit::detail::Cell;
  Cell** list = vmodkit::detail::cell_list();
  if (!list) return nullptr;
  for (Cell* cell = *list; cell; cell = cell->next) {
    if (std::strcmp(cell->name, name) == 0) return &cell->value;
  }
  auto* cell = static_cast<Cell*>(std::malloc(sizeof(Cell) + std::strlen(name) + 1));
  if (!cell) return nullptr;
  *cell = {*list, std::strcpy(reinterpret_cast<char*>(cell + 1), name), nullptr};
  *list = cell;
  return &cell->value;
}

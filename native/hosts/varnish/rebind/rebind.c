// Gives a module the libraries that it linked, where varnishd exports the same names.
//
// The dynamic linker looks in varnishd first, also for a library's calls to itself: zlib's
// compress() would call varnishd's deflate(). So the addresses that it filled in are corrected, in
// the module and in each library below it. RTLD_DEEPBIND would do that too, but it would take
// malloc() away from the host, and the sanitizers refuse it.
#include <dlfcn.h>
#include <link.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

// The names to correct, and then NULL. The build generates the list.
extern const char* const vmk_shadowed_names[];

#if __SIZEOF_POINTER__ == 8
#define SYMBOL_INDEX ELF64_R_SYM
#else
#define SYMBOL_INDEX ELF32_R_SYM
#endif

// A loaded file. It lasts while the module's constructor visits it, under the linker's own lock.
struct object {
  const struct object* parent;
  void* handle;
  struct link_map* map;
  const ElfW(Phdr) * segments;
  size_t segment_count;
};

static uintptr_t dynamic_value(const struct object* object, long tag) {
  for (const ElfW(Dyn)* entry = object->map->l_ld; entry->d_tag != DT_NULL; ++entry) {
    if (entry->d_tag == tag) return entry->d_un.d_val;
  }
  return 0;
}

// Whether the dynamic linker has added the file's base already depends on the platform.
static const char* dynamic_table(const struct object* object, long tag) {
  const uintptr_t value = dynamic_value(object, tag);
  return (const char*)(value < object->map->l_addr ? value + object->map->l_addr : value);
}

static int find_segments(struct dl_phdr_info* info, size_t size, void* data) {
  struct object* object = data;
  if (info->dlpi_addr != object->map->l_addr) return 0;
  object->segments = info->dlpi_phdr;
  object->segment_count = info->dlpi_phnum;
  return 1;
}

static void write_address(const struct object* object, uintptr_t place, uintptr_t address) {
  const uintptr_t page_size = (uintptr_t)sysconf(_SC_PAGESIZE);
  const uintptr_t page = place & -page_size;
  bool is_data = false;
  bool is_sealed = false;
  for (size_t i = 0; i < object->segment_count; ++i) {
    const ElfW(Phdr)* segment = &object->segments[i];
    const uintptr_t start = object->map->l_addr + segment->p_vaddr;
    const uintptr_t end = start + segment->p_memsz;
    if (segment->p_type == PT_LOAD && place >= start && place < end)
      is_data = segment->p_flags & PF_W;
    // The dynamic linker rounds both ends down when it makes this part read-only.
    if (segment->p_type == PT_GNU_RELRO)
      is_sealed = page >= (start & -page_size) && page < (end & -page_size);
  }
  if (!is_data || (is_sealed && mprotect((void*)page, page_size, PROT_READ | PROT_WRITE) != 0)) {
    fprintf(stderr, "vmodkit: cannot keep %s from using varnishd's symbols; link it statically\n",
            object->map->l_name);
    return;
  }
  memcpy((void*)place, &address, sizeof address);
  if (is_sealed) mprotect((void*)page, page_size, PROT_READ);
}

static bool is_shadowed(const char* name) {
  for (const char* const* shadowed = vmk_shadowed_names; *shadowed; ++shadowed) {
    if (strcmp(*shadowed, name) == 0) return true;
  }
  return false;
}

// A place is known by the address in it, so the processor's kinds of relocation do not matter.
static void rebind_table(const struct object* object, long table_tag, long size_tag, long format) {
  const ElfW(Sym)* symbols = (const void*)dynamic_table(object, DT_SYMTAB);
  const char* names = dynamic_table(object, DT_STRTAB);
  const char* table = dynamic_table(object, table_tag);
  const size_t size = dynamic_value(object, size_tag);
  const size_t step = format == DT_RELA ? sizeof(ElfW(Rela)) : sizeof(ElfW(Rel));
  for (size_t at = 0; at < size; at += step) {
    ElfW(Rela) relocation = {0};
    memcpy(&relocation, table + at, step);
    const char* name = names + symbols[SYMBOL_INDEX(relocation.r_info)].st_name;
    if (!*name || !is_shadowed(name)) continue;

    // A handle finds only what this file itself links, which stays loaded as long as the file.
    const uintptr_t own = (uintptr_t)dlsym(object->handle, name);
    const uintptr_t hosts = (uintptr_t)dlsym(RTLD_DEFAULT, name);
    const uintptr_t place = object->map->l_addr + relocation.r_offset;
    uintptr_t present;
    memcpy(&present, (const void*)place, sizeof present);
    if (own && own != hosts && present == hosts + relocation.r_addend)
      write_address(object, place, own + relocation.r_addend);
  }
}

// Libraries can need each other in a circle.
static bool is_being_visited(const struct object* object) {
  for (const struct object* above = object->parent; above; above = above->parent) {
    if (above->handle == object->handle) return true;
  }
  return false;
}

static bool links_a_shadowed_name(const struct object* object) {
  for (const char* const* name = vmk_shadowed_names; *name; ++name) {
    if (dlsym(object->handle, *name)) return true;
  }
  return false;
}

static void rebind(const char* file, const struct object* parent) {
  struct object object = {.parent = parent, .handle = dlopen(file, RTLD_NOW | RTLD_NOLOAD)};
  if (!object.handle) return;
  if (!is_being_visited(&object) && links_a_shadowed_name(&object) &&
      dlinfo(object.handle, RTLD_DI_LINKMAP, &object.map) == 0) {
    dl_iterate_phdr(find_segments, &object);
    for (const ElfW(Dyn)* entry = object.map->l_ld; entry->d_tag != DT_NULL; ++entry) {
      if (entry->d_tag == DT_NEEDED)
        rebind(dynamic_table(&object, DT_STRTAB) + entry->d_un.d_val, &object);
    }
    rebind_table(&object, DT_RELA, DT_RELASZ, DT_RELA);
    rebind_table(&object, DT_REL, DT_RELSZ, DT_REL);
    rebind_table(&object, DT_JMPREL, DT_PLTRELSZ, (long)dynamic_value(&object, DT_PLTREL));
  }
  dlclose(object.handle);
}

// 101 is the first priority that a program may use, so this runs before the module's own statics.
__attribute__((constructor(101))) static void rebind_module(void) {
  Dl_info module;
  if (dladdr(vmk_shadowed_names, &module)) rebind(module.dli_fname, NULL);
  // A name that was not found must not show in the host's next message.
  dlerror();
}

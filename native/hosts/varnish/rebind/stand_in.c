// Runs at the build. It loads each library that it is given in a process of its own, and reports
// the first call of a name that varnishd has too. The build generates those functions.
#include <dlfcn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

static int library;

void vmk_called(const char* name);
void vmk_called(const char* name) {
  dprintf(STDOUT_FILENO, "\nvmk_called %d %s\n", library, name);
  _exit(0);
}

int main(int count, char** words) {
  for (; library + 1 < count; ++library) {
    const pid_t child = fork();
    if (child == 0) {
      alarm(10);
      _exit(dlopen(words[library + 1], RTLD_LAZY) == NULL);
    }
    if (child > 0) waitpid(child, NULL, 0);
  }
  return 0;
}

// Usage: PROGRAM SEED ROUNDS, in an empty directory. What a container gives the notifier to read: paths, links and attributes.
#include "../../native/ids/ids.h"
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>

static char *invent(const char *const *pieces, size_t count, int most) {
  static char text[PATH_MAX];
  char *at = text;
  *at = 0;
  for (int left = rand() % most; left > 0 && at < text + sizeof text - 8; left--) at = stpcpy(at, pieces[rand() % count]);
  return text;
}

static char *invent_path(void) {
  static const char *const pieces[] = {"/", "../", "./", "a/", "a", "link", "link/", "file", "self/", "fd/", "9"};
  static const char *const filler[] = {"./", "//", "a/../"};
  return rand() % 50 ? invent(pieces, COUNT(pieces), 6) : invent(filler, COUNT(filler), 3000);
}

int main(int argc, char **argv) {
  static const char *const mark_pieces[] = {":", "0", "-", "4294967296", "99999999999999", " ", "x"};
  static const struct groups no_groups;
  char home[PATH_MAX], found[PATH_MAX], *name;
  assert(mkdir("a", 0755) == 0 && mknod("file", S_IFREG | 0644, 0) == 0 && getcwd(home, sizeof home));
  int root = open(".", O_PATH), marked = open("file", O_RDONLY);
  struct call call = {.proc = open("/proc/self", O_PATH), .self = {.groups = &no_groups}};
  assert(chdir("/proc/self/fd") == 0);
  long accepted = 0;
  srand(atoi(argv[1]));
  for (int round = atoi(argv[2]) / 10; round > 0; round--) {
    const char *link = rand() % 2 ? "link" : "a/link";
    unlinkat(root, link, 0);
    symlinkat(invent_path(), root, link);
    int how = START_IS_ROOT | rand() % 4;
    char *path = strdup(invent_path());
    SCOPED int fd = rand() % 2 ? resolve(&call, root, path, how) : resolve_parent(&call, root, path, how, &name);
    if (fd >= 0) assert(readlink(name_of(fd).text, found, sizeof found) >= (long)strlen(home) && !memcmp(found, home, strlen(home)));
    accepted += fd >= 0;
    free(path);

    const char *mark = invent(mark_pieces, COUNT(mark_pieces), 6);
    fsetxattr(marked, "user.cubby.owner", mark, strlen(mark), 0);
    stat_file(&call, marked, &(struct file){0});
  }
  printf("%ld accepted\n", accepted);
}

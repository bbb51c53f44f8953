#include "confine.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/audit.h>
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "files.h"

/* Root keeps its power over the sandbox's files, processes and ports, so that a replay acts as its
 * real run did. */
static int drop_capabilities(void) {
  const uint32_t kept = 1u << CAP_CHOWN | 1u << CAP_DAC_OVERRIDE | 1u << CAP_FOWNER |
                        1u << CAP_FSETID | 1u << CAP_SETGID | 1u << CAP_SETUID | 1u << CAP_KILL |
                        1u << CAP_NET_BIND_SERVICE;
  for (int capability = 0; prctl(PR_CAPBSET_READ, capability) >= 0; capability++)
    if ((capability >= 32 || !(kept >> capability & 1)) && prctl(PR_CAPBSET_DROP, capability))
      return -1;
  struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
  struct __user_cap_data_struct sets[2];
  if (syscall(SYS_capget, &header, sets)) return -1;
  uint32_t held = sets[0].permitted & kept;
  sets[0] = (struct __user_cap_data_struct){held, held, 0};
  sets[1] = (struct __user_cap_data_struct){0, 0, 0};
  return (int)syscall(SYS_capset, &header, sets);
}

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define REFUSE BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS)
#define REFUSE_IF(test, value) BPF_JUMP(BPF_JMP | (test) | BPF_K, (value), 0, 1), REFUSE

/* Kernel keyrings and sockets to a hypervisor belong to no namespace, and io_uring can make such
 * sockets. Other system call conventions would get round the filter. */
static int filter_system_calls(void) {
  struct sock_filter rules[] = {
      LOAD(arch),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, AUDIT_ARCH_X86_64, 1, 0),
      REFUSE,
      LOAD(nr),
      REFUSE_IF(BPF_JGE, __X32_SYSCALL_BIT),
      REFUSE_IF(BPF_JEQ, SYS_add_key),
      REFUSE_IF(BPF_JEQ, SYS_request_key),
      REFUSE_IF(BPF_JEQ, SYS_keyctl),
      REFUSE_IF(BPF_JEQ, SYS_io_uring_setup),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_socket, 0, 3),
      LOAD(args[0]),
      REFUSE_IF(BPF_JEQ, AF_VSOCK),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog program = {sizeof rules / sizeof *rules, rules};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

int confine(uint64_t memory) {
  struct rlimit data;
  if (getrlimit(RLIMIT_DATA, &data) == 0 && memory < data.rlim_cur)
    setrlimit(RLIMIT_DATA, &(struct rlimit){memory, memory});
  /* A limit of exactly 1 also stops a core dump that the kernel would pipe to a helper outside. */
  if (setrlimit(RLIMIT_CORE, &(struct rlimit){1, 1})) setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  return drop_capabilities() || filter_system_calls();
}

void yield_to_others(void) {
  enum { IO_OF_PROCESS = 1, IO_IDLE = 3 << 13 };
  setpriority(PRIO_PROCESS, 0, 19);
  syscall(SYS_ioprio_set, IO_OF_PROCESS, 0, IO_IDLE);
  write_file(AT_FDCWD, "/proc/self/oom_score_adj", "1000", 4);
  /* With automatic grouping, the scheduler weighs sessions before it looks at their processes. */
  if (getsid(0) == getpid()) write_file(AT_FDCWD, "/proc/self/autogroup", "19", 2);
}

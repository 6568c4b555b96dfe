import { expect } from 'chai';
import { map } from 'spillway';
import { readGroupLimits } from '../../build/lib/base/system-limits.js';
import { cleanFolder, linuxIt, outputOf } from '../faults/support.js';
import { run } from '../stages/support.js';

const MB = 1024 * 1024;
/** Not `maxRSS`, which a child inherits from the test runner. */
const PEAK = `process.platform === 'linux' && 1024 * /VmHWM:\\s*(\\d+)/.exec(fs.readFileSync('/proc/self/status', 'utf8'))[1]`;

describe("a control group's limits", () => {
  const system = (groups, mounts, files) => {
    const all = { '/proc/self/cgroup': groups, '/proc/self/mountinfo': mounts.join('\n'), ...files };
    const { cores, bytes } = readGroupLimits((path) => all[path]);
    return [cores, bytes];
  };

  it('are the least of its own and its parents, in version 2', () => {
    const limits = system('0::/pods/one/app\n', ['30 20 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw'], {
      '/sys/fs/cgroup/pods/cpu.max': '800000 100000\n',
      '/sys/fs/cgroup/pods/one/cpu.max': '150000 100000\n',
      '/sys/fs/cgroup/pods/one/app/cpu.max': 'max 100000\n',
      '/sys/fs/cgroup/pods/memory.max': `${256 * MB}\n`,
      '/sys/fs/cgroup/pods/one/app/memory.max': 'max\n',
    });
    expect(limits).to.deep.equal([1.5, 256 * MB]);
  });

  it('are found in version 1, where a container has only its own part mounted', () => {
    const mounts = [
      '31 30 0:27 /docker/ab /cg/cpu\\040time ro - cgroup cgroup rw,cpu,cpuacct',
      '32 30 0:28 /docker/ab /cg/memory ro - cgroup cgroup rw,memory',
    ];
    const limits = system('4:memory:/docker/ab\n3:cpuset:/\n2:cpu,cpuacct:/docker/ab/job\n0::/\n', mounts, {
      '/cg/cpu time/cpu.cfs_quota_us': '100000\n',
      '/cg/cpu time/cpu.cfs_period_us': '50000\n',
      '/cg/cpu time/job/cpu.cfs_quota_us': '-1\n',
      '/cg/cpu time/job/cpu.cfs_period_us': '100000\n',
      '/cg/memory/memory.limit_in_bytes': `${64 * MB}\n`,
    });
    expect(limits).to.deep.equal([2, 64 * MB]);
  });

  it('are none where there are no groups', () => {
    expect(system(undefined, [], {})).to.deep.equal([Infinity, Infinity]);
  });
});

describe('a job with default options', () => {
  const folder = cleanFolder();
  /** Sorts 4MB, which is enough for workers. `before` runs first. */
  const sorting = async (before, options) => {
    const code = `
      import os from 'node:os';
      os.availableParallelism = () => 64;
      ${before};
      fs.writeFileSync('in', [...lines(40000)].join('\\n'));
      const stage = sort();
      await pipeline(readLines('in'), stage, writeLines('in'));
      console.log(JSON.stringify({ ...stage.stats, why: stage.explain(), peak: ${PEAK} }));`;
    return JSON.parse(await outputOf(code, { cwd: folder.path, ...options }));
  };
  const container = `process.constrainedMemory = () => ${256 * MB}`;

  linuxIt('starts only the workers that fit in its container', async () => {
    const { workers, recordsOut, peak } = await sorting(container);
    expect(workers).to.be.at.most(2);
    expect([recordsOut, peak < 256 * MB]).to.deep.equal([40000, true]);
  });

  it("counts the application's own memory", async () => {
    const { workers, why } = await sorting(`${container}; globalThis.held = Buffer.alloc(${120 * MB}, 1)`);
    expect(workers).to.equal(0);
    expect(why).to.include('too little memory');
  });

  linuxIt('gets by with little address space', async () => {
    for (const kilobytes of [2_000_000, 4_000_000]) {
      expect(await sorting('', { limit: `-v ${kilobytes}` })).to.include({ recordsOut: 40000 });
    }
  });
});

describe('a worker', () => {
  it("loads none of Node's web classes, whose WebAssembly may have no room", async () => {
    const loaded = () => process.moduleLoadList.filter((name) => name.includes('undici'));
    expect(await run([1], map(loaded, { workers: 1 }))).to.deep.equal([[]]);
  });
});

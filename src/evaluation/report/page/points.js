// The points that the page holds, and the tiles beside it that hold all.

class Points {
  /** @param {Block[]} blocks @param {Place} origin is taken off, since floats are too coarse for a grid */
  constructor(blocks, origin) {
    const packed = blocks.map((block) => atob(block.points));
    this.origin = origin;
    this.xyz = new Float32Array(d3.sum(packed, (/** @type {string} */ text) => text.length) / 2);
    let filled = 0;
    blocks.forEach(({ corner, step }, number) => {
      const text = packed[number];
      for (let i = 0; i < text.length / 2; i++) {
        this.xyz[filled++] = corner[i % 3] - origin[i % 3] + step * (text.charCodeAt(2 * i) + 256 * text.charCodeAt(2 * i + 1));
      }
    });
    this.count = filled / 3;
  }

  /** @param {(x: number, y: number, z: number) => void} visit in the map's coordinates */
  forEach(visit) {
    const { xyz } = this;
    const [x, y, z] = this.origin;
    for (let i = 0; i < xyz.length; i += 3) visit(x + xyz[i], y + xyz[i + 1], z + xyz[i + 2]);
  }

  /** @param {number} axis @param {number} spared the share to leave out at each end @returns {number[]} */
  range(axis, spared) {
    const values = [];
    for (let i = 0; i < this.count; i += Math.ceil(this.count / 20000)) values.push(this.origin[axis] + this.xyz[3 * i + axis]);
    values.sort(d3.ascending);
    return [d3.quantile(values, spared), d3.quantile(values, 1 - spared)];
  }
}

const MOST_TILES = 36;

class Cloud {
  /** @param {Report} report */
  constructor(report) {
    this.sample = new Points(report.cloud, report.walk.positions[0]);
    this.tiles = report.tiles;
    this.tileNames = new Set(report.tiles?.names);
    /** @type {Map<string, Points|null>} null while a tile is on its way */
    this.loaded = new Map();
    // A page that is opened from a disk may load scripts, but may fetch nothing.
    Reflect.set(window, "addTile", (/** @type {string} */ name, /** @type {Block[]} */ blocks) => {
      this.loaded.set(name, new Points(blocks, this.sample.origin));
      announce("points");
    });
  }

  /** @param {number[][]} corners of a box in plan @returns {Points[]} its tiles once they are there, or else the sample */
  within(corners) {
    if (!this.tiles) return [this.sample];
    const [xs, ys] = [0, 1].map((axis) => d3.extent(corners, (/** @type {number[]} */ corner) => Math.floor(corner[axis] / this.tiles.edge)));
    if ((xs[1] - xs[0] + 1) * (ys[1] - ys[0] + 1) > MOST_TILES) return [this.sample];
    /** @type {string[]} */
    const names = d3.cross(d3.range(xs[0], xs[1] + 1), d3.range(ys[0], ys[1] + 1))
      .map((/** @type {number[]} */ tile) => tile.join("_")).filter((/** @type {string} */ name) => this.tileNames.has(name));
    for (const name of this.loaded.keys()) if (this.loaded.size > 3 * MOST_TILES && !names.includes(name)) this.loaded.delete(name);
    for (const name of names.filter((one) => !this.loaded.has(one))) {
      this.loaded.set(name, null);
      document.head.appendChild(document.createElement("script")).src = `report_tiles/${name}.js`;
    }
    return names.every((name) => this.loaded.get(name)) ? names.map((name) => this.loaded.get(name)) : [this.sample];
  }
}

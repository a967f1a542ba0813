// The path, second by second.

class Route {
  /** @param {Report} report */
  constructor(report) {
    this.walk = report.walk;
    this.storeys = report.storeys;
    this.errors = report.accuracy.position_m_by_second ?? [];
    this.worstError = d3.max(this.errors) ?? 0;
    this.seconds = this.walk.positions.map((_, second) => second).filter((second) => this.joins(second, second));
  }

  /** @param {number} from @param {number} to @returns {boolean} whether no break lies between these seconds */
  joins(from, to) {
    return this.walk.breaks_s.every(([begin, end]) => end <= from || begin >= to);
  }

  /** @param {Place} place @returns {number} */
  storeyOf(place) {
    return this.storeys.reduce((found, storey, index) => (place[2] > storey.floor - (storey.floor_seen === false ? 1 : 0.3) ? index : found), 0);
  }

  /** @param {number} ratio of the largest stated error @returns {string} */
  static colour(ratio) {
    return d3.interpolateRgbBasis(["#1565c0", "#7b1fa2", "#e53935"])(ratio);
  }

  /** @param {number} second @returns {string} */
  colourAt(second) {
    return Route.colour(Math.round((8 * (this.errors[second] ?? 0)) / (this.worstError || 1)) / 8);
  }

  /** @param {number} second @returns {string} on the recording's clock, with every digit */
  timeAt(second) {
    const [whole, fraction] = this.walk.start.split(".");
    return `${Number(whole) + second}.${fraction ?? 0}`;
  }
}
